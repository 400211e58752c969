// Only the user who saw a dialog can answer it.
import type { Request } from 'express';
import { Refusal } from '../../protocol/problems';
import type { Eventually } from '../../support/eventually';
import { propertyOf } from '../middleware';
import { sessionOf } from './session';

export interface OwnerOptions {
  /** Where on `req` the user is. Default: `user`. */
  userProperty?: string | undefined;
  /** Says who is signed in. Default: Passport's serialized user, or else `req.user.id`. */
  identifyUser?: ((req: Request) => Eventually<unknown>) | undefined;
}

function textOf(identity: unknown): string | undefined {
  if (identity === undefined || identity === null) return undefined;
  const text = typeof identity === 'bigint' ? identity.toString() : JSON.stringify(identity);
  if (text !== '{}') return text;
  throw new TypeError(
    "The user's id has no JSON, so all users would be alike. Have the option identifyUser return a string.",
  );
}

/** Undefined if nobody is signed in. The transaction is then tied to the session alone. */
export async function ownerOf(
  req: Request,
  { identifyUser, userProperty = 'user' }: OwnerOptions,
): Promise<string | undefined> {
  if (identifyUser) return textOf(await identifyUser(req));
  const user = propertyOf(req, userProperty) as { id?: unknown } | undefined;
  const owner = textOf(
    (sessionOf(req).passport as { user?: unknown } | undefined)?.user ?? (user ? user.id : undefined),
  );
  if (owner !== undefined || !user) return owner;
  throw new TypeError(`req.${userProperty} has no id. Say who is signed in with the option identifyUser.`);
}

export class OtherUser extends Refusal {}

export async function checkOwner(
  req: Request,
  options: OwnerOptions,
  owner: string | undefined,
): Promise<void> {
  if (owner === undefined || owner === (await ownerOf(req, options))) return;
  const advice = options.identifyUser
    ? ''
    : ' If it was the same user, the server has to tell its users apart with the option identifyUser.';
  throw new OtherUser(
    'permission_denied',
    `Another user was signed in when this dialog was shown. Open it again.${advice}`,
  );
}
