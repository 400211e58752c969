// RFC 5849 section 2.1.
import type { RequestHandler } from 'express';
import { aFunction, definedIn } from '../support/options';
import { checkCallback } from '../express/callback-url';
import { AuthorizationError } from '../express/errors';
import { middleware, type Extras } from '../express/middleware';
import {
  takeStep,
  splitArguments,
  takeParseStep,
  type CallbackStyle,
  type Parse,
  type ParseWithDone,
} from './arguments';
import {
  ENDPOINT_RULES,
  issuedByCallback,
  signedCall,
  type EndpointOptions,
  type Issued,
  type IssuedDone,
  type SignedCall,
} from './token-endpoint';
import { sendToken } from '../express/token-exchange';

interface RequestTokenOptions<Consumer> extends EndpointOptions {
  parse?: Parse | undefined;
  issue: (
    call: SignedCall<Consumer> & { callbackURL: string | undefined; params: Extras | undefined },
  ) => Issued;
}

type Issue<Consumer> = (consumer: Consumer, callbackURL: string | undefined, done: IssuedDone) => unknown;
type IssueWithParams<Consumer> = (
  consumer: Consumer,
  callbackURL: string | undefined,
  params: Extras,
  done: IssuedDone,
) => unknown;

export interface RequestTokenFactory<Consumer> {
  (optionsOrIssue: RequestTokenOptions<Consumer> | Issue<Consumer>): RequestHandler;
  (parse: ParseWithDone, issue: IssueWithParams<Consumer>): RequestHandler;
  (optionsOrParse: EndpointOptions | ParseWithDone, issue: Issue<Consumer>): RequestHandler;
  (options: EndpointOptions, parse: ParseWithDone, issue: IssueWithParams<Consumer>): RequestHandler;
}

const RULES = { ...ENDPOINT_RULES, parse: aFunction, issue: aFunction };

const adaptIssue =
  (issue: CallbackStyle): RequestTokenOptions<unknown>['issue'] =>
  ({ consumer, callbackURL, params }) =>
    issuedByCallback((done) =>
      issue.length === 4 ? issue(consumer, callbackURL, params, done) : issue(consumer, callbackURL, done),
    );

export const requestTokenWith =
  (defaults: EndpointOptions): RequestTokenFactory<unknown> =>
  (...given: unknown[]) => {
    const [named, functions] = splitArguments('requestToken', given, RULES);
    const options = { ...defaults, ...definedIn(named) } as Partial<RequestTokenOptions<unknown>>;
    const issue = takeStep('requestToken', 'issue', options.issue, functions, adaptIssue);
    const parse = takeParseStep(options.parse, functions);

    return middleware(async (req, res) => {
      const call = signedCall(req, options);
      const { callbackURL } = call.info.oauth;
      checkCallback(callbackURL);
      const issued = await issue({ ...call, callbackURL, params: await parse(req) });
      if (!issued)
        throw new AuthorizationError('This consumer gets no request token.', 'consumer_key_rejected');
      return sendToken(res, issued, { oauth_callback_confirmed: 'true' });
    });
  };

export const requestToken = requestTokenWith({});
