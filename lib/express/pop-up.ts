import type { ServerResponse } from 'node:http';

/** Any response with this header, even a redirect, permanently cuts a consumer's pop-up window off from its opener. */
export function keepOpener(res: ServerResponse): void {
  if (!res.headersSent) res.removeHeader('Cross-Origin-Opener-Policy');
}
