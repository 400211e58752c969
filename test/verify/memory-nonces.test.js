const { createMemoryNonceStore } = require('oauth1-provider');
const { testNonceStore } = require('oauth1-provider/testing');
const { ROOT, run } = require('../support/programs');

describe('the memory store', () => {
  testNonceStore(test, () => createMemoryNonceStore());

  test('one consumer cannot fill it for the others, and gets its share back', () => {
    let now = 0;
    const store = createMemoryNonceStore({ maxNonces: 4, now: () => now });
    for (const nonce of 'abc') store.claim('greedy', nonce, nonce === 'a' ? 1000 : 9000);
    expect(() => store.claim('greedy', 'd', 9000)).toThrow(expect.objectContaining({ status: 503 }));
    expect(store.claim('other', 'a', 9000)).toBe(true);
    expect(() => store.claim('third', 'a', 9000)).toThrow(expect.objectContaining({ status: 503 }));
    now = 1000;
    expect(store.claim('greedy', 'd', 9000)).toBe(true);
    expect(store.claim('greedy', 'b', 9000)).toBe(false);
  });

  test('agrees with a plain map while it grows, lapses and shrinks, and the clock jumps', () => {
    let now = 1_000_000;
    const store = createMemoryNonceStore({ now: () => now });
    const live = new Map();
    const steps = [
      [0, 5000],
      [3, 5000],
      [3, 9000],
      [-5, 3000],
      [4, 100],
      [30, 10],
      [1, 4000],
    ];
    for (const [round, [seconds, count]] of steps.entries()) {
      now += seconds * 1000;
      for (const [key, expiresAt] of live) if (expiresAt <= now) live.delete(key);
      const wrong = Array.from({ length: count }, (_, index) => String((index * 31 + round) % 12_000)).filter(
        (key) => {
          const [isNew, expiresAt] = [!live.has(key), now + 1000 * (1 + (key % 9))];
          if (isNew) live.set(key, expiresAt);
          return store.claim(`c${key % 3}`, key, expiresAt) !== isNew;
        },
      );
      expect(wrong).toEqual([]);
    }
    expect([store.claim('c', 'n', Infinity), store.claim('c', 'n', Infinity)]).toEqual([true, false]);
  });

  test('does not hold the process open', async () => {
    const script =
      "console.log(require('oauth1-provider').createMemoryNonceStore().claim('c', 'n', Date.now() + 1e9))";
    expect(await run(process.execPath, ['-e', script], { cwd: ROOT })).toMatchObject({
      code: 0,
      stdout: 'true\n',
    });
  });
});
