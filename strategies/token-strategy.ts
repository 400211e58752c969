import type { Request } from 'express';
import { resourceEndpoint } from '../lib/verify/endpoint';
import type { Lookups } from '../lib/verify/lookups';
import type { StrategyDefinition } from './passport/config';
import { admitUser } from '../lib/verify/auth-result';
import type { AccessTokenFunction, ConsumerFunction, ValidateFunction } from './passport/callback-lookups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type TokenStrategyOptions<Consumer, User> = StrategyOptions &
  Omit<Lookups<Consumer, User, Request>, 'findRequestToken'>;

const DEFINITION: StrategyDefinition = {
  name: 'TokenStrategy',
  lookups: ['findConsumer', 'findAccessToken'],
  endpoint: (lookups) => resourceEndpoint(lookups.findConsumer, lookups.findAccessToken),
  admit: admitUser,
};

/**
 * Authenticates a call that is signed with an access token. `req.user` is the user who granted it.
 *
 * @example passport.use('token', new TokenStrategy({ findConsumer, findAccessToken }));
 */
export class TokenStrategy<Consumer = unknown, User = unknown> extends SignedRequestStrategy {
  constructor(options: TokenStrategyOptions<Consumer, User>, validate?: ValidateFunction);
  constructor(
    consumer: ConsumerFunction<Consumer>,
    verify: AccessTokenFunction<User>,
    validate?: ValidateFunction,
  );
  constructor(
    options: StrategyOptions,
    consumer: ConsumerFunction<Consumer>,
    verify: AccessTokenFunction<User>,
    validate?: ValidateFunction,
  );
  constructor(...given: unknown[]) {
    super(DEFINITION, given);
  }
}
