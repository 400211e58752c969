import type { Request } from 'express';
import { tokenEndpoint } from '../lib/verify/endpoint';
import type { Lookups } from '../lib/verify/lookups';
import type { StrategyDefinition } from './passport/config';
import { admitConsumer } from '../lib/verify/auth-result';
import type { ConsumerFunction, RequestTokenFunction, ValidateFunction } from './passport/callback-lookups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type ConsumerStrategyOptions<Consumer> = StrategyOptions &
  Omit<Lookups<Consumer, unknown, Request>, 'findAccessToken'> &
  Partial<Lookups<Consumer, unknown, Request>>;

const DEFINITION: StrategyDefinition = {
  name: 'ConsumerStrategy',
  lookups: ['findConsumer', 'findRequestToken'],
  endpoint: (lookups) =>
    tokenEndpoint(lookups.findConsumer, lookups.findRequestToken, lookups.findAccessToken),
  admit: admitConsumer,
};

/**
 * Authenticates a consumer at the request-token and access-token endpoints. `req.user` is the consumer.
 *
 * @example passport.use('consumer', new ConsumerStrategy({ findConsumer, findRequestToken }));
 */
export class ConsumerStrategy<Consumer = unknown> extends SignedRequestStrategy {
  constructor(options: ConsumerStrategyOptions<Consumer>, validate?: ValidateFunction);
  constructor(consumer: ConsumerFunction<Consumer>, token: RequestTokenFunction, validate?: ValidateFunction);
  constructor(
    options: StrategyOptions,
    consumer: ConsumerFunction<Consumer>,
    token: RequestTokenFunction,
    validate?: ValidateFunction,
  );
  constructor(...given: unknown[]) {
    super(DEFINITION, given);
  }
}
