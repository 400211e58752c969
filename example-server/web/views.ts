import { randomUUID } from 'node:crypto';
import { join, relative } from 'node:path';
import { Eta } from 'eta';
import type { Express } from 'express';
import { formScript } from 'oauth1-provider/router';
import type { Config } from '../config';
import { csrfToken } from './browser-session';

/** Templates and the stylesheet are not compiled, so they are read from the source, not from dist. */
export const SOURCE_DIR = join(__dirname, '../../../example-server');

/** `<%= %>` escapes. Only markup from another template or from the package is ever written with `<%~ %>`. */
export function useViews(app: Express, { basePath, publicUrl }: Config): void {
  const views = join(SOURCE_DIR, 'views');
  const eta = new Eta({ views, cache: true, autoTrim: false });
  app.set('views', views).set('view engine', 'eta');
  app.engine('eta', (path, data, done) => {
    done(null, eta.render(relative(views, path), data));
  });
  Object.assign(app.locals, { base: basePath, publicUrl, formNonce: randomUUID, formScript });
  app.use((req, res, next) => {
    // `user` and `csrfToken` are functions, so that a page without a form starts no session.
    Object.assign(res.locals, {
      path: req.path,
      isUnsent: 'unsent' in req.query,
      user: () => req.user,
      csrfToken: () => csrfToken(req),
    });
    next();
  });
}
