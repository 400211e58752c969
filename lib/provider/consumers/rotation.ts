import { sameSecret } from '../../protocol/secrets';
import type { ConsumerRecord } from '../../stores/contracts';
import { anything, checkOptions, rule } from '../../support/options';
import type { Context } from '../context';
import { newSecret } from '../grants/tokens';
import { revise } from '../revise';
import { A_LIFETIME } from '../../support/times';
import { storedConsumer } from './changes';
import { withoutSecrets, type Consumer } from './consumer';
import { InvalidConsumerError, readDetails } from './details';
import { earlierSecretsOf, earlierSecretFields } from './earlier-secrets';
import { historyOf, noteReplaced, noteUnknown } from './replaced-secrets';

const MAX_EARLIER = 5;
const OVERLAP = rule(A_LIFETIME.expected, (value) => value === 0 || A_LIFETIME.accepts(value));

function refuse(fault: string): never {
  throw new InvalidConsumerError({ secret: fault });
}

/** With no overlap, every earlier secret ends now. With one, each keeps the time that it was promised. */
function rotation(
  current: ConsumerRecord,
  secret: string,
  overlap: number,
  now: number,
): Partial<ConsumerRecord> {
  const earlier = earlierSecretsOf(current, now);
  if ([current, ...earlier].some((one) => sameSecret(one.secret, secret)))
    refuse('This secret is in use already. Choose a new one.');
  if (overlap === 0) return { secret, ...earlierSecretFields([]) };
  if (current.secret === '') refuse('An empty secret cannot overlap with a new one.');
  if (earlier.length >= MAX_EARLIER)
    refuse(
      `${MAX_EARLIER} earlier secrets still work. Wait until one has ended, end the overlap, or rotate with none.`,
    );
  return {
    secret,
    ...earlierSecretFields([{ secret: current.secret, expiresAt: now + overlap * 1000 }, ...earlier]),
  };
}

export async function rotateSecret(
  context: Context,
  key: string,
  options: { overlap?: number | undefined; secret?: string | undefined },
): Promise<{ consumer: Consumer; secret: string }> {
  const { store, events, now } = context;
  checkOptions('rotateSecret', options, { overlap: OVERLAP, secret: anything });
  const { secret = newSecret() } = readDetails({ secret: options.secret }, ['secret'], context);
  const record = await revise(
    store.consumers,
    () => storedConsumer(context, key),
    async (current) => {
      const changes = rotation(current, secret, options.overlap ?? 0, now());
      await noteReplaced(context, current, current.secret);
      return { ...changes, rotatedAt: now() };
    },
  );
  events.emit('rotated', { consumerKey: key, previousSecretExpiresAt: record.previousSecretExpiresAt });
  return { consumer: withoutSecrets(record, now()), secret };
}

const NOT_APPLIED = {
  replaced: 'has been replaced, so it stays out of use. Give ensure the current secret, a new one, or none.',
  unknown:
    'is not the stored one, and may have been replaced before replacements were recorded, so it is not applied. ' +
    'If the stored secret has leaked, it still works: give ensure another new secret, or rotate it.',
};

/** For `ensure`: a new secret replaces the stored one at once, and one that has been replaced never comes back. */
export async function ensureSecret(context: Context, key: string, secret: string): Promise<void> {
  let history = 'current' as Awaited<ReturnType<typeof historyOf>>;
  await revise(
    context.store.consumers,
    () => storedConsumer(context, key),
    async (current) => {
      history = await historyOf(context, current, secret);
      if (history === 'unknown') await noteUnknown(context, key, secret);
      await noteReplaced(context, current, ...(history === 'new' ? [current.secret] : []));
      return {
        hasSecretHistory: true,
        ...(history === 'new' && { secret, rotatedAt: context.now(), ...earlierSecretFields([]) }),
      };
    },
  );
  if (history === 'new') context.events.emit('rotated', { consumerKey: key, previousSecretExpiresAt: null });
  else if (history !== 'current')
    context.onError(
      new Error(`The secret that consumers.ensure was given for ${key} ${NOT_APPLIED[history]}`),
    );
}
