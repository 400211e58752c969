import type { Request } from 'express';
import { tokenEndpoint } from '../lib/verify/endpoint';
import type { LookUps } from '../lib/verify/look-ups';
import type { Verified } from '../lib/verify/pipeline';
import { noteSignedCall } from '../lib/verify/signed-call';
import { sortArguments } from './arguments';
import { authInfo } from './auth-info';
import type { ConsumerCallback, RequestTokenCallback, ValidateCallback } from './callback-look-ups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type ConsumerStrategyOptions<Consumer> = StrategyOptions &
  Omit<LookUps<Consumer, unknown, Request>, 'findAccessToken'> &
  Partial<LookUps<Consumer, unknown, Request>>;

/**
 * Authenticates a consumer at the request-token and access-token endpoints. `req.user` is the consumer.
 *
 * @example passport.use('consumer', new ConsumerStrategy({ findConsumer, findRequestToken }));
 */
export class ConsumerStrategy<Consumer = unknown> extends SignedRequestStrategy {
  constructor(options: ConsumerStrategyOptions<Consumer>, validate?: ValidateCallback);
  constructor(consumer: ConsumerCallback<Consumer>, token: RequestTokenCallback, validate?: ValidateCallback);
  constructor(
    options: StrategyOptions,
    consumer: ConsumerCallback<Consumer>,
    token: RequestTokenCallback,
    validate?: ValidateCallback,
  );
  constructor(...given: unknown[]) {
    const { options, finders, validate } = sortArguments('ConsumerStrategy', given, [
      'findConsumer',
      'findRequestToken',
    ]);
    super(
      tokenEndpoint(finders.findConsumer, finders.findRequestToken, finders.findAccessToken),
      options,
      validate,
    );
  }

  protected admit({ message, consumer, token }: Verified, req: Request): void {
    const sent = message.oauth;
    const oauth = token ? { token: sent.token, verifier: sent.verifier } : { callbackURL: sent.callback };
    noteSignedCall(req, message);
    this.success(consumer, authInfo(token?.info, { scheme: 'OAuth', oauth }));
  }
}
