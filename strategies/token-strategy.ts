import type { Request } from 'express';
import { resourceEndpoint } from '../lib/verify/endpoint';
import type { LookUps } from '../lib/verify/look-ups';
import type { Verified } from '../lib/verify/verified-request';
import { sortArguments } from '../lib/passport/arguments';
import { authInfo } from '../lib/passport/auth-info';
import type {
  AccessTokenFunction,
  ConsumerFunction,
  ValidateFunction,
  Admission,
} from '../lib/passport/done-look-ups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type TokenStrategyOptions<Consumer, User> = StrategyOptions &
  Omit<LookUps<Consumer, User, Request>, 'findRequestToken'>;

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
    const { finders, ...rest } = sortArguments('TokenStrategy', new.target, given, [
      'findConsumer',
      'findAccessToken',
    ]);
    super(resourceEndpoint(finders.findConsumer, finders.findAccessToken), rest);
  }

  protected admit({ consumer, token }: Verified): Admission {
    const { user, info } = token as NonNullable<typeof token>;
    return { user, info: authInfo(info, { scheme: 'OAuth', consumer, client: consumer }) };
  }
}
