import type { Request } from 'express';
import { readLaunch, type Launch } from '../lib/lti/launch';
import { Refusal } from '../lib/protocol/problems';
import { SIGNATURE_METHODS } from '../lib/protocol/signature-methods';
import { andThen, type Eventually } from '../lib/support/eventually';
import { twoLeggedEndpoint } from '../lib/verify/endpoint';
import type { Found, LookUps } from '../lib/verify/look-ups';
import type { Verified } from '../lib/verify/verified-request';
import { sortArguments } from '../lib/passport/arguments';
import type { Admission, ValidateFunction } from '../lib/passport/done-look-ups';
import { SignedRequestStrategy, type StrategyOptions } from './signed-request-strategy';

export type LtiStrategyOptions<Consumer, User> = Omit<StrategyOptions, 'lti'> &
  Pick<LookUps<Consumer, unknown, Request>, 'findConsumer'> & {
    /** Gives `req.user`, or nothing to refuse the launch. Default: the launch's user. */
    findUser?: ((launch: Launch, context: { req: Request; consumer: Consumer }) => Found<User>) | undefined;
  };

// A launch passes through the browser, to which PLAINTEXT would show the secret, and it signs no field.
const SIGNING_METHODS = SIGNATURE_METHODS.filter((method) => method !== 'PLAINTEXT');

/**
 * Authenticates an LTI 1.1 launch or Content-Item request, and leaves it in `req.authInfo.launch`.
 *
 * @example passport.use('lti', new LtiStrategy({ findConsumer }));
 */
export class LtiStrategy<Consumer = unknown, User = unknown> extends SignedRequestStrategy {
  override name = 'lti';
  private readonly findUser: LtiStrategyOptions<Consumer, User>['findUser'];

  constructor(options: LtiStrategyOptions<Consumer, User>, validate?: ValidateFunction) {
    const { findUser, ...others } = Object(options) as typeof options;
    if (findUser !== undefined && typeof findUser !== 'function')
      throw new TypeError('LtiStrategy: findUser must be a function.');
    const signatureMethods = others.signatureMethods ?? SIGNING_METHODS;
    if (signatureMethods.includes('PLAINTEXT'))
      throw new TypeError('LtiStrategy cannot take PLAINTEXT, which signs no field.');
    const given = [{ ...others, signatureMethods, lti: true }, ...(validate ? [validate] : [])];
    const { finders, ...rest } = sortArguments('LtiStrategy', new.target, given, ['findConsumer']);
    super(twoLeggedEndpoint(finders.findConsumer), rest);
    this.findUser = findUser;
  }

  protected admit({ message, consumer }: Verified): Eventually<Admission> {
    const launch = readLaunch(message);
    const req: unknown = message.incoming.req;
    const context = { req: req as Request, consumer: consumer as Consumer };
    return andThen<unknown, Admission>(
      this.findUser ? this.findUser(launch, context) : launch.user,
      (user) => {
        if (!user) throw new Refusal('permission_denied', 'This user may not use the tool.');
        return { user, info: { scheme: 'OAuth', consumer, client: consumer, launch } };
      },
    );
  }
}
