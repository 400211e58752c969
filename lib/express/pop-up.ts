import type { ServerResponse } from 'node:http';

/** One answer with this header, even a redirect, cuts a consumer's pop-up window off from its opener for good. */
export function keepOpener(res: ServerResponse): void {
  if (!res.headersSent) res.removeHeader('Cross-Origin-Opener-Policy');
}
