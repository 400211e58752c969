// What the connection, and the proxies on the way, say about a request.
import type { Scheme } from '../protocol/authority';
import type { HttpRequest } from './request';

interface Connected extends HttpRequest {
  socket?: { encrypted?: boolean; remoteAddress?: string };
  connection?: Connected['socket'];
  app?: { get?(setting: string): unknown };
}

const socketOf = (req: Connected): Connected['socket'] => req.socket ?? req.connection;

export const isEncrypted = (req: HttpRequest): boolean => socketOf(req)?.encrypted === true;

/** Whether Express's `trust proxy` covers the sender. Outside Express, nobody is trusted. */
export function trustsSender(req: Connected): boolean {
  const trust = req.app?.get?.('trust proxy fn') as ((address: unknown, hop: number) => unknown) | undefined;
  return typeof trust === 'function' && Boolean(trust(socketOf(req)?.remoteAddress, 0));
}

/** The first value is the one that the outermost proxy saw. */
export function firstForwarded(header: string | string[] | undefined): string | undefined {
  return header === undefined ? undefined : String(header).split(',', 1).join('').trim() || undefined;
}

export function forwardedScheme(req: HttpRequest): Scheme | undefined {
  const scheme = firstForwarded(req.headers['x-forwarded-proto'])?.toLowerCase();
  return scheme === 'http' || scheme === 'https' ? scheme : undefined;
}
