import type { Express, RequestHandler } from 'express';
import helmet from 'helmet';
import { formScript } from 'oauth1-provider/router';
import type { Config } from '../config';

export function securityHeaders(app: Express, { publicUrl }: Config): RequestHandler {
  // TLS ends at a proxy, which may not send X-Forwarded-Proto. This makes the cookie Secure even then.
  if (publicUrl?.startsWith('https:')) Object.defineProperty(app.request, 'protocol', { value: 'https' });
  return helmet({
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: "'none'",
        scriptSrc: formScript.source,
        styleSrc: "'self'",
        imgSrc: "'self'",
        baseUri: "'none'",
        formAction: "'self'",
        frameAncestors: "'none'",
      },
    },
    xFrameOptions: { action: 'deny' },
    // This header would cut a consumer's pop-up window off from its opener.
    crossOriginOpenerPolicy: false,
  });
}

export const noStore: RequestHandler = (_req, res, next) => {
  res.set('Cache-Control', 'no-store');
  next();
};
