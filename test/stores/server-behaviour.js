// What the store does when a database server holds it up.
const { once } = require('node:events');
const net = require('node:net');
const { setTimeout: sleep } = require('node:timers/promises');
const { createSqlStore } = require('oauth1-provider/sql');
const { statusOf } = require('../support/example');
const { until } = require('../support/programs');
const { startProvider } = require('../support/provider-app');

const encryptionKeys = [Buffer.alloc(32)];

/**
 * Two stores on one pool. `hasty` is only for calls that are meant to time out, so that no test needs a healthy
 * call to be fast. A busy machine can make its start time out too, so that is tried again.
 */
async function openStores(handle) {
  const store = await createSqlStore({ ...handle, encryptionKeys });
  const hasty = await until(() =>
    createSqlStore({ ...handle, encryptionKeys, timeout: 400 }).catch(() => false),
  );
  return { store, hasty };
}

/** `hold` stops all writes to some tables, and gives a function that lets them go on. */
function testTimeouts(newDatabase) {
  test('what has timed out has not happened, and does not happen later', async () => {
    const { handle, hold } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys });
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
    await sleep(400);
    expect(await status(token)).toBe('200');
    expect(await statusOf(client.renew(token))).toBe('200');
  });

  test('a time-out that is too long for a timer does not fire at once', async () => {
    const { handle, hold } = await newDatabase();
    const store = await createSqlStore({ ...handle, encryptionKeys, timeout: Number.MAX_SAFE_INTEGER });
    const release = await hold(['oauth1_consumers']);
    const [removed] = await Promise.all([store.consumers.remove('k'), sleep(20).then(release)]);
    expect(removed).toBe(false);
  });

  test('a nonce is acknowledged only once it is stored', async () => {
    const { handle, hold, query } = await newDatabase();
    const { nonces } = await createSqlStore({ ...handle, encryptionKeys });
    const release = await hold(['oauth1_nonces']);
    const claimed = nonces.claim('c', 'n', Date.now() + 60_000);
    expect(await Promise.race([claimed, sleep(100, 'waiting')])).toBe('waiting');
    await release();
    expect(await claimed).toBe(true);
    expect(await query('select digest from oauth1_nonces')).toHaveLength(1);
  });
}

/** Stands before a database. After `failOver`, the old connections say nothing more, and new ones work. */
async function startRelay() {
  const sockets = [];
  let target;
  const relay = net.createServer((near) => {
    const far = net.connect(target.port, target.hostname);
    near.pipe(far).pipe(near);
    for (const socket of [near, far]) sockets.push(socket.on('error', () => {}));
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  return {
    via(url) {
      target = new URL(url);
      return Object.assign(new URL(url), { port: relay.address().port }).href;
    },
    failOver: () => sockets.forEach((socket) => socket.unpipe().resume()),
    close() {
      relay.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}

/** `newDatabase` gets a function that changes the URL, and gives a pool of one connection. */
function testFailover(newDatabase) {
  test.each([
    ['a read', (store) => store.consumers.find('k')],
    ['a change', (store) => store.consumers.remove('k')],
  ])('a connection that falls silent during %s does not stay in the pool', async (_, call) => {
    const relay = await startRelay();
    try {
      const { handle } = await newDatabase(relay.via);
      const { store, hasty } = await openStores(handle);
      relay.failOver();
      await expect(call(hasty)).rejects.toThrow('did not answer');
      await until(() => store.nonces.claim('c', String(Math.random()), Date.now() + 1000).catch(() => false));
      expect(await store.consumers.list()).toEqual([]);
    } finally {
      relay.close();
    }
  });
}

module.exports = { openStores, startRelay, testFailover, testTimeouts };
