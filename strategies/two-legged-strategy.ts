import type { Request } from 'express';
import { twoLeggedEndpoint } from '../lib/verify/endpoint';
import type { LookUps } from '../lib/verify/look-ups';
import type { Verified } from '../lib/verify/pipeline';
import { sortArguments } from './arguments';
import type { ConsumerCallback, ValidateCallback } from './callback-look-ups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type TwoLeggedStrategyOptions<Consumer> = StrategyOptions &
  Pick<LookUps<Consumer, unknown, Request>, 'findConsumer'>;

/**
 * Authenticates a call that a consumer signs alone, such as an LTI 1.1 launch. `req.user` is the consumer.
 *
 * @example passport.use('lti', new TwoLeggedStrategy({ findConsumer, lti: true }));
 */
export class TwoLeggedStrategy<Consumer = unknown> extends SignedRequestStrategy {
  constructor(
    optionsOrConsumer: TwoLeggedStrategyOptions<Consumer> | ConsumerCallback<Consumer>,
    validate?: ValidateCallback,
  );
  constructor(options: StrategyOptions, consumer: ConsumerCallback<Consumer>, validate?: ValidateCallback);
  constructor(...given: unknown[]) {
    const { options, finders, validate } = sortArguments('TwoLeggedStrategy', given, ['findConsumer']);
    super(twoLeggedEndpoint(finders.findConsumer), options, validate);
  }

  protected admit({ consumer }: Verified): void {
    this.success(consumer, { scheme: 'OAuth', consumer, client: consumer });
  }
}
