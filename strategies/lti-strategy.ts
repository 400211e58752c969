import type { Request } from 'express';
import { readLaunch, type Launch } from '../lib/lti/launch/launch';
import { Refusal } from '../lib/protocol/problems';
import { SIGNATURE_METHODS } from '../lib/protocol/signature-methods';
import { twoLeggedEndpoint } from '../lib/verify/endpoint';
import type { Found, Lookups } from '../lib/verify/lookups';
import type { StrategyDefinition } from './passport/config';
import type { ValidateFunction } from './passport/callback-lookups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type LtiStrategyOptions<Consumer, User> = Omit<StrategyOptions, 'lti'> &
  Pick<Lookups<Consumer, unknown, Request>, 'findConsumer'> & {
    /** Returns `req.user`, or nothing to refuse the launch. Default: `launch.user`, with its `uniqueId` as `id`. */
    findUser?: ((launch: Launch, context: { req: Request; consumer: Consumer }) => Found<User>) | undefined;
  };

// PLAINTEXT is left out. It signs no field, and it would show the secret to the browser that carries the launch.
const SIGNING_METHODS = SIGNATURE_METHODS.filter((method) => method !== 'PLAINTEXT');

const definitionFor = <Consumer>(
  findUser: LtiStrategyOptions<Consumer, unknown>['findUser'],
): StrategyDefinition => ({
  name: 'LtiStrategy',
  lookups: ['findConsumer'],
  endpoint: (lookups) => ({ ...twoLeggedEndpoint(lookups.findConsumer), takesLaunches: true }),
  async admit({ message, consumer }) {
    const launch = readLaunch(message);
    const context = { req: message.incoming.req as unknown as Request, consumer: consumer as Consumer };
    // Apps find their users by `id`, and the LMS's id could equal that of a local user or of another LMS's user.
    const user = findUser ? await findUser(launch, context) : { ...launch.user, id: launch.user.uniqueId };
    if (!user) throw new Refusal('permission_denied', 'This user may not use the tool.');
    return { user, info: { scheme: 'OAuth', consumer, client: consumer, launch } };
  },
});

/**
 * Authenticates an LTI 1.1 launch or Content-Item request, and leaves it in `req.authInfo.launch`.
 *
 * @example passport.use('lti', new LtiStrategy({ findConsumer }));
 */
export class LtiStrategy<Consumer = unknown, User = unknown> extends SignedRequestStrategy {
  override name = 'lti';

  constructor(options: LtiStrategyOptions<Consumer, User>, validate?: ValidateFunction) {
    const { findUser, ...others } = Object(options) as typeof options;
    if (findUser !== undefined && typeof findUser !== 'function')
      throw new TypeError('LtiStrategy: findUser must be a function.');
    const signatureMethods = others.signatureMethods ?? SIGNING_METHODS;
    if (signatureMethods.includes('PLAINTEXT'))
      throw new TypeError('LtiStrategy cannot take PLAINTEXT, which signs no field.');
    super(definitionFor(findUser), [
      { ...others, signatureMethods, lti: true },
      ...(validate ? [validate] : []),
    ]);
  }
}
