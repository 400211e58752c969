// An object that the app has made: { method, url, headers, body }, or a test's imitation of Express's request.
import { readHeaders } from '../headers';
import { upperCased, type Incoming, type Remedies } from '../incoming';
import { KeptBody } from '../body/kept-body';
import { unknownShape, type HostRequest } from '../request';
import { NodeConnection, type NodeMembers } from './node';

const REMEDIES: Remedies = {
  keepBytes: "pass the bytes that arrived as the request's body (in Express, captureRawBody keeps them)",
  proveTls: 'set an https baseUrl',
};

const MEMBERS = ['method', 'url', 'headers', 'body'];

export function fromPlain(req: NodeMembers): Incoming {
  const { method = 'GET' } = req;
  const target = req.originalUrl ?? req.url ?? noUrlIn(req);
  if (typeof target !== 'string') throw unknownShape("The request's url is no string.");
  if (typeof method !== 'string' || (req.method === undefined && 'httpMethod' in req))
    throw unknownShape("The request's method is no string.");

  const given = readHeaders(req.headers);
  const [, scheme, host] =
    (target.startsWith('/') ? undefined : /^(https?):\/\/([^/?#]*)/i.exec(target)) ?? [];
  const headers = host === undefined || given.host !== undefined ? given : { ...given, host };
  return {
    req: req as HostRequest,
    identity: req,
    isLive: false,
    method: upperCased(method),
    target,
    headers,
    body: KeptBody.of(headers, req),
    connection: new NodeConnection(req, scheme),
    remedies: REMEDIES,
  };
}

/** Some other platform's object, such as a Lambda event, keeps its path and its body who knows where. */
function noUrlIn(req: object): string {
  for (const name in req) if (!MEMBERS.includes(name)) throw unknownShape('The request has no url.');
  return '';
}
