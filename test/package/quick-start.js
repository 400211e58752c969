// Shared by the tests and by the check of the packed package.

/** The three legs and an API call against the README's provider. */
async function walkThrough(url, { createClient }) {
  const endpoints = {
    requestTokenUrl: `${url}/oauth/request_token`,
    authorizeUrl: `${url}/oauth/authorize`,
    accessTokenUrl: `${url}/oauth/access_token`,
  };
  const client = createClient({ consumerKey: 'key', consumerSecret: 'secret', ...endpoints });
  const requestToken = await client.getRequestToken();
  const dialog = await fetch(client.authorizationUrl(requestToken));
  const decision = await fetch(endpoints.authorizeUrl, {
    method: 'POST',
    headers: { cookie: dialog.headers.get('set-cookie').split(';')[0] },
    body: new URLSearchParams({ transaction_id: /value="(\w+)"/.exec(await dialog.text())[1] }),
  });
  const accessToken = await client.getAccessToken(requestToken, { verifier: await decision.text() });
  return (await client.withToken(accessToken)(`${url}/api/me`)).json();
}

module.exports = { walkThrough };
