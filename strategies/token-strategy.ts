import type { Request } from 'express';
import { resourceEndpoint } from '../lib/verify/endpoint';
import type { LookUps } from '../lib/verify/look-ups';
import type { Verified } from '../lib/verify/pipeline';
import { sortArguments } from './arguments';
import { authInfo } from './auth-info';
import type { AccessTokenCallback, ConsumerCallback, ValidateCallback } from './callback-look-ups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type TokenStrategyOptions<Consumer, User> = StrategyOptions &
  Omit<LookUps<Consumer, User, Request>, 'findRequestToken'>;

/**
 * Authenticates a call that is signed with an access token. `req.user` is the user who granted it.
 *
 * @example passport.use('token', new TokenStrategy({ findConsumer, findAccessToken }));
 */
export class TokenStrategy<Consumer = unknown, User = unknown> extends SignedRequestStrategy {
  constructor(options: TokenStrategyOptions<Consumer, User>, validate?: ValidateCallback);
  constructor(
    consumer: ConsumerCallback<Consumer>,
    verify: AccessTokenCallback<User>,
    validate?: ValidateCallback,
  );
  constructor(
    options: StrategyOptions,
    consumer: ConsumerCallback<Consumer>,
    verify: AccessTokenCallback<User>,
    validate?: ValidateCallback,
  );
  constructor(...given: unknown[]) {
    const { options, finders, validate } = sortArguments('TokenStrategy', given, [
      'findConsumer',
      'findAccessToken',
    ]);
    super(resourceEndpoint(finders.findConsumer, finders.findAccessToken), options, validate);
  }

  protected admit({ consumer, token }: Verified): void {
    const { user, info } = token as NonNullable<typeof token>;
    this.success(user, authInfo(info, { scheme: 'OAuth', consumer, client: consumer }));
  }
}
