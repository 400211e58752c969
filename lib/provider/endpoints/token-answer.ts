// The app's own fields in the answer with an access token.
import type { Fields } from '../../protocol/form';
import { Refusal } from '../../protocol/problems';
import { isStringLike } from '../../verify/credentials';
import type { Consumer } from '../consumers/consumer';
import type { Context } from '../context';
import { withoutCredentials } from '../grants/grant';
import type { GrantRecord } from '../../stores/contracts';

const isReserved = (name: string): boolean => name === 'scope' || name.startsWith('oauth_');

export async function fieldsOfApp(
  { tokenAnswer, findUser }: Context,
  consumer: Consumer,
  record: GrantRecord,
): Promise<Fields> {
  if (!tokenAnswer) return {};
  const grant = withoutCredentials(record);
  const user = await findUser(grant.userId);
  if (!user)
    throw new Refusal('token_rejected', "The token's user is no longer known.", { cause: 'user_unknown' });
  const fields = Object.entries({ ...(await tokenAnswer({ user, consumer, grant })) }).filter(
    ([name, value]) => !isReserved(name) && value !== null && value !== undefined,
  );
  for (const [name, value] of fields) {
    if (typeof value !== 'string' && typeof value !== 'boolean' && !isStringLike(value))
      throw new TypeError(
        `tokenAnswer: ${name} must be a string, a number or a boolean, since the answer is a form.`,
      );
  }
  return Object.fromEntries(fields) as Fields;
}
