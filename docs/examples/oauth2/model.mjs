// The OAuth 2 library's data, in memory. Replace it with your database.
import { createHash, timingSafeEqual } from 'node:crypto';

export const SWAP = 'urn:example:oauth1-swap';

const { APP_URL = 'http://127.0.0.1:4000' } = process.env;
const client = {
  id: 'key',
  redirectUris: [`${APP_URL}/new/done`],
  grants: ['authorization_code', 'refresh_token', SWAP],
};
const [codes, accessTokens, refreshTokens] = [new Map(), new Map(), new Map()];
const hash = (text) => createHash('sha256').update(text).digest();
const isSecret = (given) => typeof given === 'string' && timingSafeEqual(hash(given), hash('oauth2-secret'));

export const model = {
  // The secret is null only at /oauth2/authorize, where a client sends none.
  getClient: (id, secret) => id === client.id && (secret === null || isSecret(secret)) && client,
  validateScope: (user, client, scope = []) => scope.every((name) => name === 'profile') && scope,
  saveAuthorizationCode(code, client, user) {
    codes.set(code.authorizationCode, { ...code, client, user });
    return code;
  },
  getAuthorizationCode: (code) => codes.get(code),
  revokeAuthorizationCode: ({ authorizationCode }) => codes.delete(authorizationCode),
  saveToken(token, client, user) {
    const saved = { ...token, client, user };
    accessTokens.set(token.accessToken, saved);
    refreshTokens.set(token.refreshToken, saved);
    return saved;
  },
  getAccessToken: (token) => accessTokens.get(token),
  getRefreshToken: (token) => refreshTokens.get(token),
  revokeToken: ({ refreshToken }) => refreshTokens.delete(refreshToken),
};
