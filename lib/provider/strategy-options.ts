// The type of provider.strategyOptions. They take any host's request, but most apps that wrap them have only Node's.
import type { IncomingHttpHeaders } from 'node:http';
import type { HostRequest } from '../http/request';
import type { NonceStore } from '../nonces/contract';
import type { Refusal } from '../protocol/problems';
import type { LookUps } from '../verify/look-ups';
import type { Consumer } from './consumers';

/** Fetch's `Headers` have no member for a header. Saying so lets a wrapper read `req.headers.host`. */
type NoHeaderMembers = {
  [
    Name in keyof IncomingHttpHeaders as string extends Name ? never : Name extends string ? Name : never
  ]?: undefined;
};

interface AnyRequest extends HostRequest {
  headers: IncomingHttpHeaders | (Headers & NoHeaderMembers);
}

interface Functions<User> extends LookUps<Consumer, User, AnyRequest> {
  onRefusal: (refusal: Refusal, req: AnyRequest) => void;
}

/** TypeScript lets a method, unlike a function, be replaced by one that takes a narrower kind of request. */
type AsMethod<Fn extends (...given: never[]) => unknown> = {
  method(...given: Parameters<Fn>): ReturnType<Fn>;
}['method'];

export type ProviderStrategyOptions<User> = {
  findConsumer: AsMethod<Functions<User>['findConsumer']>;
  findRequestToken: AsMethod<Functions<User>['findRequestToken']>;
  findAccessToken: AsMethod<Functions<User>['findAccessToken']>;
  onRefusal: AsMethod<Functions<User>['onRefusal']>;
  nonceStore: NonceStore;
  now: () => number;
};
