// Only the user who saw a dialog can answer it.
import type { Request } from 'express';
import { Refusal } from '../protocol/problems';
import type { Eventually } from '../support/eventually';
import { differingMembers, identityOf, idOf, textOfIdentity } from './identity';
import { propertyOf } from './middleware';
import { sessionOf } from './session';

export interface OwnerOptions {
  /** Where on `req` the user is. Default: `user`. */
  userProperty?: string | undefined;
  /** Says who is signed in. Default: the id of Passport's serialized user, and of `req.user`. */
  identifyUser?: ((req: Request) => Eventually<unknown>) | undefined;
}

/** Who saw the dialog. Whichever of the two is known has to be the same at the decision. */
export interface Owner {
  owner?: string | undefined;
  /** Of `req.user`, which the app's own sign-in may set whatever Passport has in the session. */
  userId?: string | undefined;
}

const ANOTHER_USER = 'Another user was signed in when this dialog was shown. Open it again.';
const MAX_NAMED = 5;

const passportsIdentity = (req: Request): string | undefined =>
  identityOf((sessionOf(req).passport as { user?: unknown } | undefined)?.user);

export async function ownerOf(req: Request, { identifyUser, userProperty }: OwnerOptions): Promise<Owner> {
  if (identifyUser) return { owner: textOfIdentity(await identifyUser(req)) };
  const user = propertyOf(req, userProperty);
  return { owner: passportsIdentity(req) ?? identityOf(user), userId: idOf(user) };
}

export async function checkOwner(req: Request, options: OwnerOptions, then: Owner): Promise<void> {
  if (then.owner === undefined) return;
  const now = await ownerOf(req, options);
  const part = then.owner === now.owner ? 'userId' : 'owner';
  if (then[part] === undefined || then[part] === now[part]) return;
  if (options.identifyUser) throw new Refusal('permission_denied', ANOTHER_USER);

  const isPassports = part === 'owner' && passportsIdentity(req) !== undefined;
  const source = isPassports ? 'req.session.passport.user' : `req.${options.userProperty ?? 'user'}`;
  const names = differingMembers(then[part], now[part]).slice(0, MAX_NAMED).join(', ');
  throw new Refusal(
    'permission_denied',
    `${ANOTHER_USER} The server's ${source} differs${names && ` in ${names}`}. ` +
      'If it was the same user, the server has to tell its users apart with the option identifyUser.',
  );
}
