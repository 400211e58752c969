// onRequest runs before the body is parsed. In a later hook, a body hash needs the bytes in request.rawBody.
import formBody from '@fastify/formbody';
import Fastify from 'fastify';
import { Refusal, verifyRequest } from 'oauth1-provider';
import { findAccessToken, findConsumer, nonceStore } from './lookups.mjs';

const options = { findConsumer, findAccessToken, nonceStore, baseUrl: 'https://api.example' };
const app = Fastify().register(formBody).decorateRequest('user');

app.addHook('onRequest', async (request, reply) => {
  try {
    request.setDecorator('user', (await verifyRequest(request, options)).user);
    // Fastify keeps an earlier hook's headers to itself, and they would replace the verifier's.
    reply.header('Cache-Control', 'private');
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return reply.code(error.status).headers(error.headers).send(error.advice);
  }
});
app.all('/notes', (request) => ({ user: request.getDecorator('user'), body: request.body }));
await app.listen({ port: 3000, host: '127.0.0.1' });
