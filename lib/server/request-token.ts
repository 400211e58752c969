// RFC 5849 section 2.1.
import type { RequestHandler } from 'express';
import { aFunction, aString } from '../support/options';
import { checkCallback } from './callback-url';
import { AuthorizationError } from './errors';
import { middleware, splitArguments, takeStep, type Callback } from './middleware';
import { takeParseStep, type Extras, type Parse, type ParseCallback } from './parse-step';
import {
  issuedByCallback,
  sendToken,
  signedCall,
  type Issued,
  type IssuedCallback,
  type SignedCall,
} from './token-endpoint';

interface Options {
  /** Where on `req` the consumer is. Default: `user`. */
  userProperty?: string | undefined;
}

interface RequestTokenOptions<Consumer> extends Options {
  parse?: Parse | undefined;
  issue: (
    call: SignedCall<Consumer> & { callbackURL: string | undefined; params: Extras | undefined },
  ) => Issued;
}

type Issue<Consumer> = (consumer: Consumer, callbackURL: string | undefined, done: IssuedCallback) => unknown;
type IssueWithParams<Consumer> = (
  consumer: Consumer,
  callbackURL: string | undefined,
  params: Extras,
  done: IssuedCallback,
) => unknown;

export interface RequestTokenFactory<Consumer> {
  (optionsOrIssue: RequestTokenOptions<Consumer> | Issue<Consumer>): RequestHandler;
  (parse: ParseCallback, issue: IssueWithParams<Consumer>): RequestHandler;
  (optionsOrParse: Options | ParseCallback, issue: Issue<Consumer>): RequestHandler;
  (options: Options, parse: ParseCallback, issue: IssueWithParams<Consumer>): RequestHandler;
}

const RULES = { userProperty: aString, parse: aFunction, issue: aFunction };

const issueByCallback =
  (issue: Callback): RequestTokenOptions<unknown>['issue'] =>
  ({ consumer, callbackURL, params }) =>
    issuedByCallback((done) =>
      issue.length === 4 ? issue(consumer, callbackURL, params, done) : issue(consumer, callbackURL, done),
    );

export const requestToken: RequestTokenFactory<unknown> = (...given: unknown[]) => {
  const [named, callbacks] = splitArguments('requestToken', given, RULES);
  const options = named as Partial<RequestTokenOptions<unknown>>;
  const issue = takeStep('requestToken', 'issue', options.issue, callbacks, issueByCallback);
  const parse = takeParseStep(options.parse, callbacks);

  return middleware(async (req, res) => {
    const call = signedCall(req, options.userProperty);
    const { callbackURL } = call.info.oauth;
    checkCallback(callbackURL);
    const issued = await issue({ ...call, callbackURL, params: await parse(req) });
    if (!issued)
      throw new AuthorizationError('This consumer gets no request token.', 'consumer_key_rejected');
    return sendToken(res, issued, { oauth_callback_confirmed: 'true' });
  });
};
