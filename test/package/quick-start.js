// Shared by the tests and by the check of the packed package.
const { Visitor } = require('../support/visitor');

/** The three legs and an API call against the README's provider. Returns a function that makes the call. */
async function walkThrough(url, { createClient }) {
  const client = createClient({
    consumerKey: 'key',
    consumerSecret: 'secret',
    requestTokenUrl: `${url}/oauth/request_token`,
    authorizeUrl: `${url}/oauth/authorize`,
    accessTokenUrl: `${url}/oauth/access_token`,
  });
  const requestToken = await client.getRequestToken();
  const { verifier } = await new Visitor(url).decide(client.authorizationUrl(requestToken));
  const signedFetch = client.withToken(await client.getAccessToken(requestToken, { verifier }));
  return async () => (await signedFetch(`${url}/api/me`)).json();
}

module.exports = { walkThrough };
