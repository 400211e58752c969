// RFC 5849 section 2.1.
import type { RequestHandler } from 'express';
import { aFunction, aString } from '../support/options';
import { checkCallback } from './callback-url';
import { AuthorizationError } from './errors';
import { middleware, splitArguments, takeStep, type DoneStyle } from './middleware';
import { takeParseStep, type Extras, type Parse, type ParseWithDone } from './parse-step';
import {
  issuedByDone,
  sendToken,
  signedCall,
  type Issued,
  type IssuedDone,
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
  (optionsOrParse: Options | ParseWithDone, issue: Issue<Consumer>): RequestHandler;
  (options: Options, parse: ParseWithDone, issue: IssueWithParams<Consumer>): RequestHandler;
}

const RULES = { userProperty: aString, parse: aFunction, issue: aFunction };

const issueByDone =
  (issue: DoneStyle): RequestTokenOptions<unknown>['issue'] =>
  ({ consumer, callbackURL, params }) =>
    issuedByDone((done) =>
      issue.length === 4 ? issue(consumer, callbackURL, params, done) : issue(consumer, callbackURL, done),
    );

export const requestToken: RequestTokenFactory<unknown> = (...given: unknown[]) => {
  const [named, functions] = splitArguments('requestToken', given, RULES);
  const options = named as Partial<RequestTokenOptions<unknown>>;
  const issue = takeStep('requestToken', 'issue', options.issue, functions, issueByDone);
  const parse = takeParseStep(options.parse, functions);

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
