// The parser may run first, because it keeps the body's text. If a hashed body may be anything but UTF-8,
// authenticate before it.
import { bodyParser } from '@koa/bodyparser';
import Koa from 'koa';
import passport from 'koa-passport';
import { TokenStrategy } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore } from './lookups.mjs';

passport.use(
  'token',
  new TokenStrategy({ findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' }),
);

const app = new Koa();
app.use(bodyParser());
app.use(passport.authenticate('token', { session: false }));
app.use((ctx) => (ctx.body = { user: ctx.state.user, body: ctx.request.body }));
app.listen(3000, '127.0.0.1');
