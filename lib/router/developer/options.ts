import type { Request } from 'express';
import type { Eventually } from '../../support/eventually';
import { aBoolean, aFunction, aListOf, checkOptions } from '../../support/options';

export interface DeveloperOptions<User> {
  /** Returns `true` for a user who may use these pages. `() => true` admits everybody who is signed in. */
  allow: (user: User, req: Request) => Eventually<boolean>;
  /** The scopes that a developer may give a consumer. Default: none. */
  scopes?: readonly string[] | undefined;
  /** A consumer that is new, or has been changed, is disabled until the operator enables it. */
  needsApproval?: boolean | undefined;
  /** An owner may make tokens for their own account, with no dialog. */
  personalTokens?: boolean | undefined;
}

export function checkDevelopers<User>(options: DeveloperOptions<User>, known: object): void {
  const scopes = aListOf(
    "the provider's scopes",
    (name) => typeof name === 'string' && Object.hasOwn(known, name),
  );
  const rules = { allow: aFunction, scopes, needsApproval: aBoolean, personalTokens: aBoolean };
  checkOptions('developers', options, rules, { required: ['allow'] });
}
