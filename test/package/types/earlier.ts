// Programs that were written against the types of earlier releases, and compile unchanged.
import type { Request } from 'express';
import { verifyRequest, type GrantInfo, type HostRequest, type HttpRequest } from 'oauth1-provider';
import { sign, type ClientOptions } from 'oauth1-provider/client';
import type { checkMigrationClaim, createOutcomes, Outcomes } from 'oauth1-provider/lti';
import type { ProblemPage, RouterOptions } from 'oauth1-provider/router';

type Options = typeof provider.strategyOptions;
const options = provider.strategyOptions;

export const byHost: Options['findConsumer'] = (key, context) =>
  context.req.headers.host?.endsWith('.example') ? options.findConsumer(key, context) : undefined;
export const byTenant: Options['findConsumer'] = (key, context: { req: HttpRequest }) =>
  context.req.headers['x-tenant'] === key ? null : undefined;
export const logAgent: Options['onRefusal'] = (_refusal, req) => req.headers['user-agent']?.trim();
export const eitherKind: Options['onRefusal'] = (_refusal, { headers }: HostRequest) =>
  headers instanceof Headers ? headers.get('x-tenant') : headers['x-tenant'];

export async function withFetch(req: globalThis.Request) {
  await options.findConsumer('key', { req });
  // @ts-expect-error A request has headers.
  await options.findConsumer('key', { req: {} });
  return (await verifyRequest(req, { ...options, findConsumer: byHost })).user.name;
}

export interface WithScope extends Request {
  authInfo: { scope: string };
}
export interface WithGrant extends Request {
  authInfo: GrantInfo;
}
export interface MoreInfo extends NonNullable<Request['authInfo']> {
  plan: string;
}

export function withInfo(req: Request, info: WithScope['authInfo']) {
  const read = [
    req.authInfo as GrantInfo,
    req.authInfo as { scope: string; consumer: { key: string } },
    req.authInfo as { consumer: { name: string }; oauth: { token: string } },
  ];
  req.authInfo = { scope: 'x' };
  req.authInfo = info;
  // @ts-expect-error Scopes are a list.
  req.authInfo = { scopes: 1 };
  return read;
}

type Pages = NonNullable<RouterOptions['pages']>;
const render = () => '';
export const allPages: Required<Pages> = {
  dialog: render,
  verifier: render,
  denied: render,
  problem: render,
  apps: render,
};
export const views: Record<keyof Pages, string> = {
  dialog: '',
  verifier: '',
  denied: '',
  problem: '',
  apps: '',
};
export const statuses: Record<ProblemPage['reason'], number> = {
  unknown: 400,
  expired: 400,
  otherUser: 403,
  staleForm: 403,
  invalid: 400,
};

const gradebook = { replace: async () => ({ omitted: [] }), read: async () => 1, delete: async () => {} };
export const standIns: [Outcomes, ReturnType<typeof createOutcomes>] = [gradebook, gradebook];
export const migrated: Awaited<ReturnType<typeof checkMigrationClaim>> = {
  consumerKey: 'k',
  user: undefined,
};

const clientOptions: ClientOptions = { consumerKey: 'k', consumerSecret: 's' };
export const signedAlone = sign({ url: 'https://photos.example/' }, clientOptions);
