// What the connection, and the proxies on the way, say about a request.
import type { Scheme } from '../protocol/authority';
import type { RequestHead } from './request';

export const isEncrypted = ({ socket }: RequestHead): boolean => socket?.encrypted === true;

/** Whether Express's `trust proxy` covers the sender. Outside Express, nobody is trusted. */
export function trustsSender({ req, socket }: RequestHead): boolean {
  const trust = (req as { app?: { get?(setting: string): unknown } }).app?.get?.('trust proxy fn');
  return (
    typeof trust === 'function' &&
    Boolean((trust as (address: unknown, hop: number) => unknown)(socket?.remoteAddress, 0))
  );
}

/** The first value is the one that the outermost proxy saw. */
export function firstForwarded(header: string | string[] | undefined): string | undefined {
  return header === undefined ? undefined : String(header).split(',', 1).join('').trim() || undefined;
}

export function forwardedScheme({ headers }: RequestHead): Scheme | undefined {
  const scheme = firstForwarded(headers['x-forwarded-proto'])?.toLowerCase();
  return scheme === 'http' || scheme === 'https' ? scheme : undefined;
}
