// The adapter for a plain object that the app has made: { method, url, headers, body }.
import { readHeaders } from '../headers';
import { upperCased, type Incoming, type FixHints } from '../incoming';
import { KeptBody } from '../body/kept-body';
import { unknownShape, type HostRequest } from '../request';
import { NodeConnection, type NodeProperties } from './node';

const FIX_HINTS: FixHints = {
  keepBytes: "pass the bytes that arrived as the request's body (in Express, captureRawBody keeps them)",
  proveTls: 'set an https baseUrl',
};

export function fromPlain(req: NodeProperties): Incoming {
  const { method = 'GET' } = req;
  const target = req.originalUrl ?? req.url;
  if (typeof target !== 'string') throw unknownShape('The request has no url.');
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
    fixHints: FIX_HINTS,
  };
}
