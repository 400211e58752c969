// verifyRequest takes ctx or ctx.request.
import { bodyParser } from '@koa/bodyparser';
import Koa from 'koa';
import { Refusal, verifyRequest } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore } from './lookups.mjs';

const options = { findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' };
const app = new Koa();

app.use(async (ctx, next) => {
  try {
    ctx.state.user = (await verifyRequest(ctx, options)).user;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    ctx.throw(error.status, error.advice, { headers: error.headers });
  }
  await next();
});
app.use(bodyParser());
app.use((ctx) => (ctx.body = { user: ctx.state.user, body: ctx.request.body }));
app.listen(3000, '127.0.0.1');
