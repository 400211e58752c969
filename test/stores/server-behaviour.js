// What the store does when a database server holds it up.
const { setTimeout: sleep } = require('node:timers/promises');
const { createSqlStore } = require('oauth1-provider/sql');
const { statusOf } = require('../support/example');
const { startProvider } = require('../support/provider-app');

const TIMEOUT = 400;

/** `hold` stops all writes to some tables, and gives a function that lets them go on. */
function testTimeouts(newDatabase) {
  test('what has timed out has not happened, and does not happen later', async () => {
    const { handle, hold } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys: [Buffer.alloc(32)], timeout: TIMEOUT });
    const { provider, consumer, client, granted, status } = await startProvider({
      store,
      accessTokenTtl: 600,
    });
    const token = await granted();

    const release = await hold(['oauth1_consumers', 'oauth1_grants']);
    expect(await statusOf(client.renew(token))).toBe('500 server_error');
    // More than the pool has connections, so that some are still waiting for one.
    const changes = await Promise.allSettled([
      ...Array.from({ length: 12 }, () => provider.consumers.rotateSecret(consumer.key)),
      provider.grants.revoke({ userId: 'ann' }),
    ]);
    await release();
    expect(changes.filter((change) => change.status === 'fulfilled')).toEqual([]);
    await sleep(TIMEOUT);
    expect([await status(token), await statusOf(client.renew(token))]).toEqual(['200', '200']);
  });

  test('a nonce is acknowledged only once it is stored', async () => {
    const { handle, hold, query } = await newDatabase();
    const { nonces } = await createSqlStore({ ...handle, encryptionKeys: [Buffer.alloc(32)] });
    const release = await hold(['oauth1_nonces']);
    const claimed = nonces.claim('c', 'n', Date.now() + 60_000);
    expect(await Promise.race([claimed, sleep(100, 'waiting')])).toBe('waiting');
    await release();
    expect([await claimed, (await query('select digest from oauth1_nonces')).length]).toEqual([true, 1]);
  });
}

module.exports = { testTimeouts };
