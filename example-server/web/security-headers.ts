import type { Express, RequestHandler, Response } from 'express';
import helmet from 'helmet';
import type { Config } from '../config';

const OWN_FORMS = "form-action 'self'";

export function securityHeaders(app: Express, { publicUrl }: Config): RequestHandler {
  // TLS ends at a proxy, which need not say so. This makes the cookie Secure all the same.
  if (publicUrl?.startsWith('https:')) Object.defineProperty(app.request, 'protocol', { value: 'https' });
  return helmet({
    contentSecurityPolicy: {
      useDefaults: false,
      directives: {
        defaultSrc: "'none'",
        styleSrc: "'self'",
        imgSrc: "'self'",
        baseUri: "'none'",
        formAction: "'self'",
        frameAncestors: "'none'",
      },
    },
    xFrameOptions: { action: 'deny' },
    // It would cut a consumer's pop-up window off from its opener.
    crossOriginOpenerPolicy: false,
  });
}

/**
 * Browsers hold a form's redirects to `form-action` too. The callback may redirect further, so its origin
 * alone would not do.
 */
export function allowRedirectTo(res: Response, callback: URL): void {
  const schemes = [...new Set(['https:', 'http:', callback.protocol])].join(' ');
  res.set(
    'Content-Security-Policy',
    res.get('Content-Security-Policy')?.replace(OWN_FORMS, `${OWN_FORMS} ${schemes}`),
  );
}

export const noStore: RequestHandler = (_req, res, next) => {
  res.set('Cache-Control', 'no-store');
  next();
};
