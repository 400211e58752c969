// Every route of the provider, in the order in which a request meets them.
import { join } from 'node:path';
import express, { type Express, type RequestHandler } from 'express';
import { requireScope, TokenStrategy } from 'oauth1-provider';
import { createRouter } from 'oauth1-provider/router';
import passport from 'passport';
import { createApi, noSuchPath, takesOnly } from './api';
import { consolePages } from './pages/console';
import { errorPage, notFound } from './pages/errors';
import { forcedLogin } from './pages/force-login';
import { infoPages } from './pages/info';
import { photoPages, receiveImage } from './pages/photos';
import { signInPages } from './pages/sign-in';
import type { Services } from './services';
import { MAX_IMAGE_BYTES } from './storage/photos';
import { loginPath, sessions, signedIn } from './web/browser-session';
import { handleFormOnce, type Form } from './web/forms';
import { health } from './web/health';
import { logErrors, logRequests } from './web/logging';
import { rateLimit } from './web/rate-limit';
import { noStore, securityHeaders } from './web/security-headers';
import { SOURCE_DIR, useViews } from './web/views';

export function createApp(services: Services): Express {
  const { config, provider, log } = services;
  const app = express().set('trust proxy', config.trustProxy);
  useViews(app, config);
  app.use(logRequests(log), securityHeaders(app, config));
  app.use(express.static(join(SOURCE_DIR, 'public')), noStore);
  app.get('/health', health(services));

  const checks = { baseUrl: config.publicUrl, explain: config.isDemo, allowInsecurePlaintext: config.isDemo };
  const session = sessions(services);

  // The token endpoints, the dialog, the user's page of apps, and the pages for developers.
  const tokenEndpoints = ['/oauth/request_token', '/oauth/access_token', '/oauth/revoke'];
  const { askForPassword, checkPasswordGiven } = forcedLogin(services);
  app.use(tokenEndpoints, rateLimit(services, 'tokens'));
  app.use(
    '/oauth',
    createRouter(provider, {
      ...checks,
      signedIn: [session, askForPassword, signedIn()],
      beforeApproval: checkPasswordGiven,
      switchAccount: (dialog) => config.basePath + loginPath(dialog.slice(config.basePath.length)),
      lifetimes: [null, 3600, 86_400, 30 * 86_400],
      developers: { allow: () => true, scopes: Object.keys(provider.scopes), personalTokens: true },
      service: { name: 'Example Photos', url: `${config.basePath}/`, logo: `${config.basePath}/icon.svg` },
      texts: {
        scopes: 'It will see your user name, and asks to:',
        noScopes: 'It will see your user name, and nothing else.',
      },
    }),
  );

  // Signed calls. They have no session, and no body parser needs to run before them.
  passport.use('token', new TokenStrategy({ ...provider.strategyOptions, ...checks }));
  const token = passport.authenticate('token', { session: false, failWithError: true }) as RequestHandler;
  const api = createApi(services);
  const form = express.urlencoded({ limit: '200kb' });
  const raw = express.raw({ type: () => true, limit: MAX_IMAGE_BYTES });
  app.get('/api/me', token, api.me);
  app.all('/api/echo', token, raw, api.echo);
  app.get('/api/photos', token, requireScope('photos:read'), api.listPhotos);
  app.get('/api/photos/:id', token, requireScope('photos:read'), api.photoImage);
  app.post('/api/photos', token, requireScope('photos:write'), form, express.json(), raw, api.addPhoto);
  app.all(['/api/me', '/api/photos/:id'], takesOnly('GET, HEAD'));
  app.all('/api/photos', takesOnly('GET, HEAD, POST'));
  app.use('/api', noSuchPath);
  app.use(['/api', ...tokenEndpoints], logErrors(log), provider.errorHandler());

  // The site's own pages. Every form carries a CSRF token, and acts once if it is sent twice.
  const once = (page: Form): RequestHandler => handleFormOnce(services, page);
  app.use(form, session);
  app.use('/photos', signedIn('/photos'));
  app.use(
    ['/console/start', '/console/callback', '/console/exchange', '/console/call'],
    signedIn('/console'),
  );

  const signIn = signInPages(services);
  const signInLimit = rateLimit(services, 'sign-in');
  app.route('/login').get(signIn.showLogin).post(signInLimit, once(signIn.logIn));
  app.route('/signup').get(signIn.showSignUp).post(signInLimit, once(signIn.signUp));
  app.post('/logout', once(signIn.logOut));

  const info = infoPages(services);
  app.get('/', info.home);
  app.get('/oauth', info.reference);

  const photos = photoPages(services);
  app.route('/photos').get(photos.list).post(receiveImage, once(photos.add));
  app.get('/photos/:id', api.photoImage);
  app.post('/photos/:id/delete', once(photos.remove));

  const consoleLimit = rateLimit(services, 'console');
  const apiConsole = consolePages(services);
  app.get('/console', apiConsole.show);
  app.post('/console/start', consoleLimit, once(apiConsole.start));
  app.get('/console/callback', apiConsole.callback);
  app.post('/console/exchange', consoleLimit, once(apiConsole.exchange));
  app.post('/console/call', consoleLimit, once(apiConsole.call));
  app.post('/console/check', consoleLimit, apiConsole.check);

  app.use(notFound, logErrors(log), errorPage);
  return app;
}
