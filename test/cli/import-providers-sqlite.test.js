// The shapes of five real providers' tables with made-up rows, from the export to `admin verify`.
const { createHmac } = require('node:crypto');
const { adminApp } = require('../support/admin');
const { request } = require('../support/signer');

const hmac = (algorithm, key, text) => createHmac(algorithm, key).update(text).digest('hex');
const ignoring = (names) =>
  names
    .split(' ')
    .map((name) => `--ignore ${name}`)
    .join(' ');
const asText = ({ method, url, headers, body = '' }) =>
  `${method} ${url} HTTP/1.1\n${Object.entries(headers)
    .map((line) => `${line.join(': ')}\n`)
    .join('')}\n${body}`;

/** The client signs with `key`, `secret`, and `live` or `dead` with `ts`. `stored` is what the table has for them. */
const PROVIDERS = {
  MediaWiki: {
    stored: (value) => (value === 'key' ? value : hmac('sha1', 'seed', value)),
    cause: 'signature_invalid',
    consumers: (as) => [
      `oarc_id,oarc_consumer_key,oarc_name,oarc_user_id,oarc_callback_url,oarc_secret_key,oarc_rsa_key,oarc_grants,oarc_stage,oarc_deleted
1,key,Bot,7,oob,${as('secret')},,"[""read""]",1,0
2,rejected,Spam,8,oob,other,,"[""read""]",2,0`,
      `--column key=oarc_consumer_key --column name=oarc_name --column secret=oarc_secret_key --column scopes=oarc_grants --column callbacks=oarc_callback_url --column disabled=oarc_deleted --where oarc_stage=1 ${ignoring('oarc_id oarc_user_id oarc_rsa_key')}`,
    ],
    grants: (as) => [
      `oaac_wiki,oaac_user_id,oarc_consumer_key,oaac_access_token,oaac_access_secret,oaac_grants,oaac_accepted,oaac_oauth_version
*,ann,key,live,${as('ts')},"[""read""]",20220304050607,1
*,ann,key,dead,${as('ts')},"[""read""]",20220304050607,2`,
      '--column user_id=oaac_user_id --column consumer_key=oarc_consumer_key --column token=oaac_access_token --column secret=oaac_access_secret --column scopes=oaac_grants --column created_at=oaac_accepted --where oaac_oauth_version=1 --where oaac_wiki=*',
    ],
  },
  Magento: {
    stored: (value) => (value === 'key' ? value : `0:3:${Buffer.from(value).toString('base64')}`),
    cause: 'signature_invalid',
    consumers: (as) => [
      `entity_id\tname\tkey\tsecret\tcallback_url\trejected_callback_url\tscopes\n1\tIntegration1\tkey\t${as('secret')}\tNULL\t\tread`,
      ignoring('entity_id rejected_callback_url'),
    ],
    grants: (as) => [
      `key\tadmin_id\ttype\ttoken\tsecret\trevoked\tauthorized\nkey\tann\taccess\tlive\t${as('ts')}\t0\t0\nkey\tann\taccess\tdead\t${as('ts')}\t1\t0\nkey\tNULL\tverifier\tpending\ts\t0\t0`,
      '--column consumer_key=key --column user_id=admin_id --where type=access --ignore authorized --scope read',
    ],
  },
  Keystone: {
    consumers: () => [
      'id,description,secret,extra,scopes\nkey,NULL,secret,{},read write\nsecond,Second,s,{},read',
      '--column key=id --column name=description --ignore extra',
    ],
    grants: () => [
      `id,access_secret,authorizing_user_id,project_id,role_ids,consumer_id,expires_at
live,ts,ann,p1,"[""read""]",key,2130-01-01T00:00:00.000000Z
dead,ts,ann,p1,"[""read""]",key,2016-01-01T00:00:00.000000Z`,
      '--column token=id --column user_id=authorizing_user_id --column scopes=role_ids --where project_id=p1',
    ],
  },
  'django-piston, as in MAAS': {
    secret: '',
    consumers: () => [
      'id|name|key|secret|status|user_id|scopes\n1|MAAS consumer|key||accepted|7|read\n2|Old|canceled||canceled|7|read\n(2 rows)',
      '--allow-empty-secrets --where status=accepted --column owner_id=user_id --ignore id',
    ],
    grants: () => [
      'key|secret|token_type|timestamp|is_approved|user_id|consumer_key\nlive|ts|2|1433160000|t|ann|key\ndead|ts|1|1433160000|t|ann|key',
      '--where token_type=2 --column created_at=timestamp --ignore is_approved --all-scopes',
    ],
  },
  WooCommerce: {
    stored: (value) => (value === 'key' ? hmac('sha256', 'wc-api', value) : value),
    cause: 'consumer_unknown',
    consumers: (as) => [
      `key_id,user_id,description,permissions,consumer_key,consumer_secret,truncated_key,flows\n1,7,Shop,read,${as('key')},secret,key,two-legged\n2,7,Old,none,dead,secret,dead,two-legged`,
      `--column name=description --scope read --where permissions=read ${ignoring('key_id user_id truncated_key')}`,
    ],
  },
};

async function imported({ consumers, grants, secret = 'secret' }, as) {
  const app = await adminApp();
  for (const [kind, table] of Object.entries({ consumers, grants })) {
    if (!table) continue;
    const [content, flags] = table(as);
    const words = `${kind} import ${app.write('file', content)}`;
    expect((await app.admin(words)).code).toBe(2);
    expect(await app.admin(`${words} ${flags}`)).toMatchObject({ code: 0 });
  }
  const verify = (name, more) => {
    const signing = grants
      ? { key: 'key', token: name, tokenSecret: 'ts' }
      : { key: name === 'live' ? 'key' : name, token: undefined };
    const oauth = { oauth_timestamp: '1400000000' };
    return app.admin(
      `verify ${app.write('request', asText(request({ secret, oauth, ...signing, ...more })))}`,
    );
  };
  return { ...app, verify };
}

test.each(Object.entries(PROVIDERS))(
  'of %s, the live row passes and the dead one does not',
  async (_name, shape) => {
    const { verify, store } = await imported(shape, (value) => value);
    expect(await verify('live')).toMatchObject({
      code: 0,
      stdout: expect.stringMatching(shape.grants ? /user ann, with the scopes: read\.$/m : /would pass/),
    });
    expect(await verify('dead')).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(/refused: (?:token_unknown|token_expired|consumer_unknown)/),
    });
    expect((await store.consumers.find('key')).lastUsedAt).toBeUndefined();
  },
);

test.each(Object.entries(PROVIDERS).filter(([, { stored }]) => stored))(
  'verify finds that %s stores other values than are signed with',
  async (_name, shape) => {
    const { code, stdout } = await (await imported(shape, shape.stored)).verify('live');
    expect({ code, stdout }).toEqual({
      code: 1,
      stdout: expect.stringMatching(new RegExp(`${shape.cause}\n.*old app`)),
    });
    for (const value of ['secret', 'ts']) if (shape.grants) expect(stdout).not.toContain(shape.stored(value));
  },
);

test('verify names each cause', async () => {
  const { verify, provider } = await imported(PROVIDERS.Keystone);
  const causeOf = async (...given) => /refused: (\w+)/.exec((await verify(...given)).stdout)[1];
  await provider.consumers.register({ name: 'Other', key: 'other', secret: 'secret', callbacks: ['oob'] });
  await provider.grants.import({ consumerKey: 'key', userId: 'gone', token: 'orphan', secret: 'ts' });
  expect(await causeOf('live', { key: 'other' })).toBe('token_of_other_consumer');
  expect(await causeOf('orphan')).toBe('user_unknown');
  expect((await verify(undefined)).stdout).toContain('--flow two-legged');
  await provider.grants.revoke({ token: 'live' });
  expect(await causeOf('live')).toBe('token_revoked');
  await provider.consumers.disable('key');
  expect(await causeOf('live')).toBe('consumer_disabled');
});
