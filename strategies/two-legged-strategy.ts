import type { Request } from 'express';
import { twoLeggedEndpoint } from '../lib/verify/endpoint';
import type { Lookups } from '../lib/verify/lookups';
import type { StrategyDefinition } from './passport/config';
import type { ConsumerFunction, ValidateFunction } from './passport/callback-lookups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type TwoLeggedStrategyOptions<Consumer> = StrategyOptions &
  Pick<Lookups<Consumer, unknown, Request>, 'findConsumer'>;

const DEFINITION: StrategyDefinition = {
  name: 'TwoLeggedStrategy',
  lookups: ['findConsumer'],
  endpoint: (lookups) => twoLeggedEndpoint(lookups.findConsumer),
  admit: ({ consumer }) => ({ user: consumer, info: { scheme: 'OAuth', consumer, client: consumer } }),
};

/**
 * Authenticates a call that a consumer signs alone, such as an LTI 1.1 launch. `req.user` is the consumer.
 *
 * @example passport.use('lti', new TwoLeggedStrategy({ findConsumer, lti: true }));
 */
export class TwoLeggedStrategy<Consumer = unknown> extends SignedRequestStrategy {
  constructor(
    optionsOrConsumer: TwoLeggedStrategyOptions<Consumer> | ConsumerFunction<Consumer>,
    validate?: ValidateFunction,
  );
  constructor(options: StrategyOptions, consumer: ConsumerFunction<Consumer>, validate?: ValidateFunction);
  constructor(...given: unknown[]) {
    super(DEFINITION, given);
  }
}
