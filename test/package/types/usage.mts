// What the types must allow, and what they must not.
import {
  ConsumerStrategy,
  createServer,
  TokenStrategy,
  TwoLeggedStrategy,
  verifyRequest,
} from 'oauth1-provider';
import { createClient } from 'oauth1-provider/client';

new ConsumerStrategy(
  (key, done) => done(null, { key }, { publicKey: 'pem' }),
  (_token, done) => done(null, false),
  (_timestamp, _nonce, done) => done(null, true),
);
new TokenStrategy(
  { realm: 'API' },
  (_key, done) => done(new Error()),
  (_token, done) => done(null, { id: 1 }, 'secret', { scope: '*' }),
);
new TwoLeggedStrategy((key, done) => done(null, key, 'secret'));
new TwoLeggedStrategy({
  findConsumer: (key, { req }) => ({ consumer: req.get(key) }),
  baseUrl: (req) => `https://${req.hostname}`,
});
new TwoLeggedStrategy(provider.strategyOptions);

const server = createServer<AppConsumer, AppUser, string>();
server.requestToken((consumer, _callbackURL, done) => done(null, consumer.key, 'secret'));
server.requestToken(
  (_req, done) => done(null, {}),
  (consumer, _callbackURL, _params, done) => done(null, consumer.key, 'secret'),
);
server.userAuthorization((_token, done) => done(null, false));
server.userDecision((_token, user, done) => done(null, user.id));
server.accessToken(
  (_token, verifier, info, done) => done(null, verifier === info.verifier),
  (consumer, _token, _info, done) => done(null, consumer.key, 'secret'),
);

const { user } = await verifyRequest({ headers: {} }, provider.strategyOptions);
user.name.trim();
// @ts-expect-error The user is the app's own type.
user.nickname.trim();
// @ts-expect-error A token has to name its consumer.
new TokenStrategy({ findConsumer, findAccessToken: () => ({ user: 1, secret: 's' }) });
// @ts-expect-error There is no such event.
provider.on('issue', () => undefined);

const client = createClient({ consumerKey, consumerSecret });
// @ts-expect-error A request token is no access token.
client.withToken(await client.getRequestToken());
