// Backs the warning in docs/security.md: a verifier that a proxy asks by subrequest never sees the body.
const { text } = require('node:stream/consumers');
const { verifyRequest } = require('oauth1-provider');
const { serve } = require('../support/http');
const { describeWith } = require('../support/programs');
const { PROXIES, startProxy } = require('../support/proxies');
const { CREDENTIALS, FORM, request } = require('../support/signer');

/** As each server's manual has it, with the API on port 3000 and the verifier on 3001. */
const SET_UPS = {
  nginx: `server {
    listen 443 ssl;
    ssl_certificate /etc/ssl/api.example.crt;
    ssl_certificate_key /etc/ssl/api.example.key;
    location / {
      auth_request /verify;
      proxy_pass http://127.0.0.1:3000;
    }
    location = /verify {
      internal;
      proxy_pass http://127.0.0.1:3001;
      proxy_pass_request_body off;
      proxy_set_header Content-Length "";
      proxy_set_header X-Forwarded-Method $request_method;
      proxy_set_header X-Forwarded-Uri $request_uri;
    }
  }`,
  caddy: `api.example:443 {
    tls /etc/ssl/api.example.crt /etc/ssl/api.example.key
    forward_auth 127.0.0.1:3001 {
      uri /verify
    }
    reverse_proxy 127.0.0.1:3000
  }`,
};

const options = {
  findConsumer: (key) => ({ consumer: { key }, secret: CREDENTIALS.secret }),
  findAccessToken: () => ({ user: 'ann', secret: CREDENTIALS.tokenSecret, consumerKey: CREDENTIALS.key }),
  baseUrl: 'http://h.test',
  requireBodyHash: true,
};

function verifier({ headers }, res) {
  verifyRequest(
    { method: headers['x-forwarded-method'], url: headers['x-forwarded-uri'], headers },
    options,
  ).then(
    () => res.end(),
    (refusal) => res.writeHead(401).end(refusal.problem),
  );
}

for (const [name, setUp] of Object.entries(SET_UPS)) {
  describeWith({ [name]: PROXIES[name] })(`a subrequest of ${name}`, () => {
    test('lets through any body that was not signed, and refuses a form that was', async () => {
      const api = await serve(async (req, res) => res.end(`The API got ${await text(req)}`));
      const proxy = await startProxy(name, setUp, [api.port, (await serve(verifier)).port]);
      async function post(signing, type, body) {
        const { authorization } = request({ method: 'POST', ...signing }).headers;
        const headers = { authorization, 'content-type': type };
        const answer = await proxy.fetch(`${proxy.origin}/r`, { method: 'POST', headers, body });
        const said = await answer.text();
        return answer.ok ? said : answer.status;
      }

      expect(await post({ secret: 'wrong' }, FORM, '')).toBe(401);
      expect(await post({}, FORM, 'amount=1000')).toBe('The API got amount=1000');
      expect(await post({}, 'application/json', '{"amount":1000}')).toBe('The API got {"amount":1000}');
      expect(await post({ form: 'amount=1' }, FORM, 'amount=1')).toBe(401);
      await proxy.stop();
    });
  });
}
