const { createRedisNonceStore } = require('oauth1-provider/redis');
const { testNonceStore } = require('oauth1-provider/testing');
const { createClient } = require('redis');
const { PROGRAMS, startRedis } = require('../support/databases');
const { describeWith } = require('../support/programs');

describeWith({ 'redis-server': PROGRAMS['redis-server'] })('the Redis nonce store', () => {
  let server, client;
  beforeAll(async () => {
    server = await startRedis();
    client = await createClient({ url: server.url }).connect();
  });
  afterAll(() => client.destroy());

  testNonceStore(test, () => createRedisNonceStore({ client }));

  test('a key outlives its nonce by the allowance for clock skew, and no more', async () => {
    await createRedisNonceStore({ client, prefix: 'ttl:', now: () => 0 }).claim('c', 'n', 600_000);
    const seconds = await client.ttl((await client.keys('ttl:*'))[0]);
    expect(seconds).toBeGreaterThan(600);
    expect(seconds).toBeLessThanOrEqual(630);
  });

  test('a server that is silent, or not connected, is an error', async () => {
    server.process.child.kill('SIGSTOP');
    const claim = createRedisNonceStore({ client, timeout: 50 }).claim('c', 'silent', 0);
    await expect(claim.finally(() => server.process.child.kill('SIGCONT'))).rejects.toThrow('did not answer');
    await expect(
      createRedisNonceStore({ client: createClient({ url: server.url }) }).claim('c', 'n', 0),
    ).rejects.toThrow('not connected');
    expect(() => createRedisNonceStore({ client: { sendCommand() {} } })).toThrow('createClient()');
  });
});
