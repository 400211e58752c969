const { randomUUID } = require('node:crypto');
const { setTimeout: sleep } = require('node:timers/promises');
const Ioredis = require('ioredis');
const { createRedisNonceStore } = require('oauth1-provider/redis');
const { testNonceStore } = require('oauth1-provider/testing');
const redis6 = require('redis');
const redis4 = require('redis4');
const redis5 = require('redis5');
const { PROGRAMS, startRedis } = require('../support/databases');
const { describeWith, freePort, until } = require('../support/programs');

const HOST = '127.0.0.1';
const NODE_REDIS = Object.entries({ 'redis 4': redis4, 'redis 5': redis5, 'redis 6': redis6 });
// After a server's death, these clients keep timers of two seconds past their own end, and with them Jest's worker.
const PROMPT_IOREDIS = { disconnectTimeout: 0 };
const PROMPT_NODE_REDIS = { socket: { reconnectStrategy: 100 } };
const soon = () => Date.now() + 60_000;

/**
 * The contract for each kind of client, and its check of the `primaries`. Returns stores that soon give up, once the
 * servers are there.
 */
function testClients(primaries, clients) {
  const [opened, patient, hasty] = [[], {}, {}];
  beforeAll(async () => {
    for (const [name, create] of clients) {
      const client = create().on('error', () => {});
      opened.push(client);
      if (!client.status) await client.connect();
      patient[name] = createRedisNonceStore({ client, timeout: 60_000 });
      hasty[name] = createRedisNonceStore({ client, timeout: 1000 });
    }
  });
  afterAll(() =>
    Promise.allSettled(
      opened.map(async (client) => (client.destroy ? client.destroy() : client.disconnect())),
    ),
  );
  describe.each(clients)('%s', (name) => testNonceStore(test, () => patient[name]));

  test('each client refuses any primary that may evict, until the setting is fixed', async () => {
    for (const primary of primaries()) {
      const stores = opened.map((client) => createRedisNonceStore({ client, timeout: 60_000 }));
      const claimWith = (store) => store.claim('c', randomUUID(), soon());
      primary.cli('config', 'set', 'maxmemory', '1gb', 'maxmemory-policy', 'volatile-lru');
      try {
        for (const store of stores)
          await expect(claimWith(store)).rejects.toThrow('Set "maxmemory-policy noeviction" in');
      } finally {
        primary.cli('config', 'set', 'maxmemory-policy', 'noeviction');
      }
      for (const store of stores) expect(await claimWith(store)).toBe(true);
    }
  });
  return hasty;
}

/** Each of `clients` is made with the keyPrefix that it is given. `plain` makes one that has none. */
function testKeyPrefix(clients, plain) {
  describe.each(clients)('%s with a keyPrefix', (name, create) => {
    const opened = [];
    async function storeOn(client, prefix) {
      opened.push(client.on('error', () => {}));
      if (!client.status) await client.connect();
      return createRedisNonceStore({ client, prefix, timeout: 60_000 });
    }
    afterAll(() =>
      Promise.all(opened.map((client) => (client.destroy ? client.destroy() : client.disconnect()))),
    );

    test.each([
      ['applies it', 'app:oauth1:nonce:', 'app:'],
      ['applies it from a Buffer', 'app:oauth1:nonce:', Buffer.from('app:')],
    ])('shares its nonces with a node that %s', async (how, prefix, keyPrefix) => {
      const [ours, theirs] = [await storeOn(create(keyPrefix)), await storeOn(plain(), prefix)];
      const outcomes = [];
      for (const [index, order] of [
        [ours, theirs, ours],
        [theirs, ours, ours],
      ].entries())
        for (const store of order) outcomes.push(await store.claim(name, `${how} ${index}`, soon()));
      expect(outcomes).toEqual([true, false, false, true, false, false]);
    });
  });
}

/** The clients in `stuck` do not look for a new primary, so they only go on failing in time. */
function testFailover(stores, primary, stuck = []) {
  test('when the primary is killed under load, each claim passes or fails, and service returns', async () => {
    const outcomes = Object.fromEntries(Object.keys(stores).map((name) => [name, []]));
    let serial = 0;
    async function load(name) {
      const claims = Array.from({ length: 16 }, () =>
        stores[name].claim('c', `load ${serial++}`, soon()).catch(() => 'failed'),
      );
      const batch = await Promise.all(claims);
      outcomes[name].push(...batch);
      return batch.every((outcome) => outcome === true);
    }
    // Stopped first, so that it dies with claims unanswered.
    primary().process.child.kill('SIGSTOP');
    const underWay = Object.keys(stores).map(load);
    await sleep(50);
    await primary().down();
    await Promise.all(underWay);
    await Promise.all(
      Object.keys(stores).map((name) => until(async () => (await load(name)) || stuck.includes(name))),
    );
    // A fresh nonce is never called used.
    for (const [name, all] of Object.entries(outcomes))
      expect({ name, wasCalledUsed: all.includes(false) }).toEqual({ name, wasCalledUsed: false });
  });
}

describeWith({ 'redis-server': PROGRAMS['redis-server'] })('the Redis nonce store', () => {
  describe('on one server', () => {
    let server, client;
    beforeAll(async () => {
      server = await startRedis();
      client = await redis6.createClient({ url: server.url }).connect();
    });
    afterAll(() => client.destroy());

    testClients(
      () => [server],
      [
        ...NODE_REDIS.map(([name, redis]) => [name, () => redis.createClient({ url: server.url })]),
        ['redis 4 in legacy mode', () => redis4.createClient({ url: server.url, legacyMode: true })],
        ['a pool of redis 6', () => redis6.createClientPool({ url: server.url })],
        ['ioredis', () => new Ioredis(server.url, { lazyConnect: true, keyPrefix: 'app:' })],
      ],
    );

    const prefixing = [
      ['redis 6', (keyPrefix, url = server.url) => redis6.createClient({ url, keyPrefix })],
      ['a pool of redis 6', (keyPrefix, url = server.url) => redis6.createClientPool({ url, keyPrefix })],
      [
        'ioredis',
        (keyPrefix, url = server.url) => new Ioredis(url, { keyPrefix, enableAutoPipelining: true }),
      ],
    ];
    testKeyPrefix(prefixing, () => new Ioredis(server.url));

    test.each(prefixing)('%s with a keyPrefix needs the right to the keys under it', async (name, create) => {
      server.cli('acl', 'setuser', 'app', 'reset', 'on', '>secret', '+@all');
      const limited = create('app:', server.url.replace('//', '//app:secret@'));
      if (!limited.status) await limited.connect();
      const store = createRedisNonceStore({ client: limited, timeout: 60_000 });
      try {
        await expect(store.claim(name, 'none', soon())).rejects.toThrow('NOPERM');
        server.cli('acl', 'setuser', 'app', 'resetkeys', '~app:*');
        const claim = () => store.claim(name, 'key', soon());
        expect([await claim(), await claim()]).toEqual([true, false]);
      } finally {
        await (limited.destroy ? limited.destroy() : limited.disconnect());
      }
    });

    test('a key outlives its nonce by the allowance for clock skew, and no more', async () => {
      await createRedisNonceStore({ client, prefix: 'ttl:', now: () => 0 }).claim('c', 'n', 600_000);
      const seconds = await client.ttl((await client.keys('ttl:*'))[0]);
      expect(seconds).toBeGreaterThan(600);
      expect(seconds).toBeLessThanOrEqual(630);
    });

    test('a command that a client sends twice is no replay of itself', async () => {
      const sendCommand = (command) => client.sendCommand(command).then(() => client.sendCommand(command));
      const store = createRedisNonceStore({ client: { isReady: true, sendCommand } });
      expect([await store.claim('c', 'twice', soon()), await store.claim('c', 'twice', soon())]).toEqual([
        true,
        false,
      ]);
    });

    test('a server that is silent, or not connected, is an error', async () => {
      server.process.child.kill('SIGSTOP');
      const claim = createRedisNonceStore({ client, timeout: 50 }).claim('c', 'silent', 0);
      await expect(claim.finally(() => server.process.child.kill('SIGCONT'))).rejects.toThrow(
        'did not answer',
      );
      const claimWith = (other) => createRedisNonceStore({ client: other }).claim('c', 'n', 0);
      await expect(claimWith(redis6.createClient({ url: server.url }))).rejects.toThrow('not connected');
      const mute = { isReady: true, sendCommand() {} };
      await expect(claimWith(mute)).rejects.toThrow('may forget nonces');
      await expect(
        createRedisNonceStore({ client: mute, allowVolatile: true }).claim('c', 'n', 0),
      ).rejects.toThrow('neither OK nor nil');
      expect(() => createRedisNonceStore({ client: { sendCommand() {} } })).toThrow('createClient()');
    });
  });

  describe("the check of the server's settings", () => {
    let server, client;
    async function open(...settings) {
      server = await startRedis(settings);
      client = redis6.createClient({ url: server.url, ...PROMPT_NODE_REDIS }).on('error', () => {});
      // Made before the client connects, as an app may do.
      const store = createRedisNonceStore({ client, timeout: 60_000 });
      await client.connect();
      return (nonce = randomUUID()) => store.claim('c', nonce, soon());
    }
    afterEach(() => {
      client.destroy();
      return server.down();
    });

    test('names each missing setting, stores nothing, and passes once they are set', async () => {
      const claim = await open('appendonly no', 'maxmemory 1gb', 'maxmemory-policy allkeys-lru');
      await expect(claim('n')).rejects.toThrow(
        /"appendonly yes" and "maxmemory-policy noeviction" in [\w ]+\.$/,
      );
      server.cli('config', 'set', 'maxmemory-policy', 'noeviction');
      await expect(claim('n')).rejects.toThrow(/Set "appendonly yes" in.*allowVolatile/);
      server.cli('config', 'set', 'appendonly', 'yes');
      expect([await claim('n'), await claim('n')]).toEqual([true, false]);
    });

    test('asks once, and accepts any policy where memory has no limit', async () => {
      const claim = await open('maxmemory 0', 'maxmemory-policy allkeys-lru');
      expect([...(await Promise.all([claim(), claim()])), await claim()]).toEqual([true, true, true]);
      expect(server.cli('info', 'commandstats')).toContain('cmdstat_info:calls=1,');
    });

    test('fails for as long as the ACL forbids INFO', async () => {
      const claim = await open('user default on nopass ~* +@all -info');
      await expect(claim()).rejects.toThrow(/\+info in the ACL.*allowVolatile/);
      server.cli('acl', 'setuser', 'default', '+info');
      expect(await claim()).toBe(true);
    });

    test('does not go on waiting for an INFO that was never answered', async () => {
      await open();
      const sendCommand = jest
        .fn((command) => client.sendCommand(command))
        .mockReturnValueOnce(new Promise(() => {}));
      const store = createRedisNonceStore({ client: { isReady: true, sendCommand }, timeout: 200 });
      await expect(store.claim('c', 'n', soon())).rejects.toThrow('did not answer within');
      await until(() => store.claim('c', randomUUID(), soon()).catch(() => false));
    });

    test('refuses an evicting server even with allowVolatile, and also if the first INFO is lost', async () => {
      await open('appendonly no', 'maxmemory 1gb', 'maxmemory-policy volatile-lru');
      const sendCommand = jest
        .fn((command) => client.sendCommand(command))
        .mockRejectedValueOnce(new Error('Socket closed unexpectedly'));
      const store = createRedisNonceStore({
        client: { isReady: true, sendCommand },
        allowVolatile: true,
        timeout: 60_000,
      });
      const claim = () => store.claim('c', 'n', soon());
      await expect(claim()).rejects.toThrow('did not answer INFO');
      await expect(claim()).rejects.toThrow(/Set "maxmemory-policy noeviction" in [\w ]+\.$/);
      server.cli('config', 'set', 'maxmemory-policy', 'noeviction');
      expect([await claim(), await claim()]).toEqual([true, false]);
    });

    test.each([
      ['has no append-only file', 'appendonly no'],
      ['forbids INFO', 'user default on nopass ~* +@all -info'],
      ['has no INFO', 'rename-command INFO ""'],
    ])('with allowVolatile, accepts a server that %s', async (_what, setting) => {
      await open(setting);
      const store = createRedisNonceStore({ client, allowVolatile: true, timeout: 60_000 });
      expect([await store.claim('c', 'n', soon()), await store.claim('c', 'n', soon())]).toEqual([
        true,
        false,
      ]);
      expect(() => createRedisNonceStore({ client, allowVolatile: 'no' })).toThrow('true or false');
    });

    test('with appendfsync always, no nonce passes again after kill -9', async () => {
      const claim = await open('appendfsync always');
      const nonces = Array.from({ length: 300 }, () => randomUUID());
      const claimAll = async () => new Set(await Promise.all(nonces.map((nonce) => claim(nonce))));
      expect(await claimAll()).toEqual(new Set([true]));
      server.process.child.kill('SIGKILL');
      await server.down();
      await server.up();
      await until(() => claim().catch(() => false));
      expect(await claimAll()).toEqual(new Set([false]));
    });
  });

  describe('on a cluster', () => {
    const nodes = [];
    beforeAll(async () => {
      const bus = [];
      while (nodes.length < 4) {
        bus.push(await freePort());
        nodes.push(
          await startRedis([
            'cluster-enabled yes',
            `cluster-port ${bus.at(-1)}`,
            'cluster-node-timeout 1000',
            'repl-diskless-sync-delay 0',
          ]),
        );
      }
      for (const [index, slots] of [
        [0, 5000],
        [5001, 11000],
        [11001, 16383],
      ].entries())
        nodes[index].cli('cluster', 'addslotsrange', ...slots);
      for (const node of nodes.slice(1)) node.cli('cluster', 'meet', HOST, nodes[0].port, bus[0]);
      await until(() =>
        nodes[3].cli('cluster', 'replicate', nodes[0].cli('cluster', 'myid').trim()).startsWith('OK'),
      );
      await until(() =>
        nodes.every(
          (node) =>
            /state:ok/.test(node.cli('cluster', 'info')) && /slave/.test(node.cli('cluster', 'nodes')),
        ),
      );
      await until(() => /link_status:up/.test(nodes[3].cli('info', 'replication')));
    });

    const stores = testClients(
      () => nodes.slice(0, 3),
      [
        ...NODE_REDIS.map(([name, redis]) => [
          name,
          () =>
            redis.createCluster({
              rootNodes: nodes.map(({ url }) => ({ url })),
              defaults: PROMPT_NODE_REDIS,
            }),
        ]),
        [
          'ioredis',
          () =>
            new Ioredis.Cluster(
              nodes.map(({ port }) => ({ host: HOST, port })),
              { redisOptions: PROMPT_IOREDIS },
            ),
        ],
      ],
    );
    const ioredisCluster = (keyPrefix) =>
      new Ioredis.Cluster([{ host: HOST, port: nodes[0].port }], {
        redisOptions: { ...PROMPT_IOREDIS, keyPrefix },
      });
    testKeyPrefix(
      [
        ['redis 6', (keyPrefix) => redis6.createCluster({ rootNodes: [{ url: nodes[0].url }], keyPrefix })],
        ['ioredis', ioredisCluster],
      ],
      ioredisCluster,
    );
    test('a cluster that connects late is checked whole', async () => {
      const lazy = new Ioredis.Cluster([{ host: HOST, port: nodes[0].port }], { lazyConnect: true });
      const connecting = redis4.createCluster({ rootNodes: [{ url: nodes[0].url }] });
      const claimWith = (client) =>
        createRedisNonceStore({ client, timeout: 60_000 }).claim('c', 'late', soon());
      nodes[2].cli('config', 'set', 'maxmemory', '1gb', 'maxmemory-policy', 'allkeys-lru');
      const connected = connecting.connect();
      try {
        await expect(claimWith(connecting)).rejects.toThrow('not connected');
        await expect(claimWith(lazy)).rejects.toThrow('noeviction');
      } finally {
        nodes[2].cli('config', 'set', 'maxmemory-policy', 'noeviction');
        await connected;
        await Promise.all([lazy.disconnect(), connecting.disconnect()]);
      }
    });
    testFailover(stores, () => nodes[0], ['redis 4', 'redis 5']);
  });

  describe('through Sentinel', () => {
    let primary, sentinels;
    beforeAll(async () => {
      primary = await startRedis(['repl-diskless-sync-delay 0']);
      const replica = await startRedis([`replicaof ${HOST} ${primary.port}`]);
      await until(() => /link_status:up/.test(replica.cli('info', 'replication')));
      const watch = [
        `sentinel monitor main ${HOST} ${primary.port} 1`,
        'sentinel down-after-milliseconds main 1000',
      ];
      const sentinel = await startRedis(watch, '--sentinel');
      await until(() => /master-link-status\nok/.test(sentinel.cli('sentinel', 'replicas', 'main')));
      sentinels = [{ host: HOST, port: sentinel.port }];
    });

    // redis 4 has no client for Sentinel.
    const stores = testClients(
      () => [primary],
      [
        ...NODE_REDIS.slice(1).map(([name, redis]) => [
          name,
          () =>
            redis.createSentinel({
              name: 'main',
              sentinelRootNodes: sentinels,
              nodeClientOptions: PROMPT_NODE_REDIS,
            }),
        ]),
        ['ioredis', () => new Ioredis({ name: 'main', sentinels, ...PROMPT_IOREDIS })],
      ],
    );
    test.each(NODE_REDIS.slice(1))(
      'a client that is acquired from a sentinel of %s works too',
      async (_, redis) => {
        const sentinel = await redis.createSentinel({ name: 'main', sentinelRootNodes: sentinels }).connect();
        const client = await sentinel.acquire();
        const [store, nonce] = [createRedisNonceStore({ client }), String(Math.random())];
        try {
          expect([await store.claim('c', nonce, soon()), await store.claim('c', nonce, soon())]).toEqual([
            true,
            false,
          ]);
        } finally {
          client.release();
          await sentinel.destroy();
        }
      },
    );
    testKeyPrefix(
      [
        [
          'redis 6',
          (keyPrefix) => redis6.createSentinel({ name: 'main', sentinelRootNodes: sentinels, keyPrefix }),
        ],
      ],
      () => new Ioredis(primary.url),
    );
    testFailover(stores, () => primary);
  });
});
