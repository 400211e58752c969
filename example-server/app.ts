// Every route of the provider, in the order in which a request meets them.
import { join } from 'node:path';
import express, { type Express, type RequestHandler } from 'express';
import { ConsumerStrategy, requireScope, TokenStrategy } from 'oauth1-provider';
import passport from 'passport';
import { createApi } from './api';
import { accountPages } from './pages/account';
import { consentPages } from './pages/consent';
import { consolePages } from './pages/console';
import { developerPages } from './pages/developer';
import { errorPage, notFound } from './pages/errors';
import { infoPages } from './pages/info';
import { photoPages, receiveImage } from './pages/photos';
import { signInPages } from './pages/sign-in';
import type { Services } from './services';
import { MAX_IMAGE_BYTES } from './storage/photos';
import { checkCsrf, sessions, signedIn } from './web/browser-session';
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

  // Signed calls. They have no session, and no body parser needs to run before them.
  const options = {
    ...provider.strategyOptions,
    baseUrl: config.publicUrl,
    explain: config.isDemo,
    allowInsecurePlaintext: config.isDemo,
  };
  passport.use('consumer', new ConsumerStrategy(options));
  passport.use('token', new TokenStrategy(options));
  const consumer = passport.authenticate('consumer', {
    session: false,
    failWithError: true,
  }) as RequestHandler;
  const token = passport.authenticate('token', { session: false, failWithError: true }) as RequestHandler;

  const tokenLimit = rateLimit(services, 'tokens');
  const requestToken = [tokenLimit, consumer, provider.requestToken()];
  const accessToken = [tokenLimit, consumer, provider.accessToken()];
  app.route('/oauth/request_token').get(requestToken).post(requestToken);
  app.route('/oauth/access_token').get(accessToken).post(accessToken);
  app.post('/oauth/revoke', tokenLimit, token, provider.revokeToken());

  const api = createApi(services);
  const form = express.urlencoded({ limit: '200kb' });
  const raw = express.raw({ type: () => true, limit: MAX_IMAGE_BYTES });
  app.get('/api/me', token, api.me);
  app.all('/api/echo', token, raw, api.echo);
  app.get('/api/photos', token, requireScope('photos:read'), api.listPhotos);
  app.get('/api/photos/:id', token, requireScope('photos:read'), api.photoImage);
  app.post('/api/photos', token, requireScope('photos:write'), form, express.json(), raw, api.addPhoto);
  app.use(logErrors(log), provider.errorHandler());

  // Pages. Every form carries a CSRF token.
  app.use(form, sessions(services));
  app.post('/photos', signedIn, receiveImage);
  app.use(checkCsrf);

  const consent = consentPages(services);
  app.get('/oauth/authorize', consent.forceLogin, signedIn, provider.userAuthorization(), consent.showDialog);
  app.post(
    '/oauth/authorize',
    signedIn,
    provider.userDecision({ scopeCheckboxes: true, beforeApproval: consent.checkForcedLogin }),
    consent.showOutcome,
  );

  const signInLimit = rateLimit(services, 'sign-in');
  const signIn = signInPages(services);
  app.route('/login').get(signIn.showLogin).post(signInLimit, signIn.logIn);
  app.route('/signup').get(signIn.showSignUp).post(signInLimit, signIn.signUp);
  app.post('/logout', signIn.logOut);

  const info = infoPages(services);
  app.get('/', info.home);
  app.get('/oauth', info.reference);

  app.use(['/photos', '/account', '/developer'], signedIn);
  const photos = photoPages(services);
  app.route('/photos').get(photos.list).post(photos.add);
  app.get('/photos/:id', api.photoImage);
  app.post('/photos/:id/delete', photos.remove);

  const account = accountPages(services);
  app.get('/account/apps', account.list);
  app.post('/account/apps/:key/revoke', account.revoke);

  const developer = developerPages(services);
  app.route('/developer/apps').get(developer.list).post(developer.register);
  app.route('/developer/apps/:key').get(developer.edit).post(developer.update);
  app.post('/developer/apps/:key/rotate', developer.rotateSecret);
  app.post('/developer/apps/:key/token', developer.issueToken);
  app.post('/developer/apps/:key/delete', developer.remove);

  const consoleLimit = rateLimit(services, 'console');
  const apiConsole = consolePages(services);
  app.get('/console', apiConsole.show);
  app.post('/console/start', consoleLimit, signedIn, apiConsole.start);
  app.get('/console/callback', signedIn, apiConsole.callback);
  app.post('/console/exchange', consoleLimit, signedIn, apiConsole.exchange);
  app.post('/console/call', consoleLimit, signedIn, apiConsole.call);
  app.post('/console/check', consoleLimit, apiConsole.check);

  app.use(notFound, logErrors(log), errorPage);
  return app;
}
