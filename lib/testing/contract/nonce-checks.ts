import assert from 'node:assert/strict';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import type { NonceStore } from '../../verify/nonces/contract';
import { assertSame, soleWinner, unique, type Checks } from './samples';

const soon = (): number => Date.now() + 60_000;

export const NONCE_CHECKS: Checks<NonceStore> = {
  async 'a nonce is claimed once, whatever expiry is named'(nonces) {
    const key = unique();
    assert.equal(await nonces.claim('c', key, soon()), true);
    assert.equal(await nonces.claim('c', key, soon()), false);
    assert.equal(await nonces.claim('c', key, soon() + 60_000), false);
  },
  async 'of simultaneous claims exactly one wins'(nonces) {
    const key = unique();
    await soleWinner(() => nonces.claim('c', key, soon()));
  },
  async 'in a crowd of claims, each nonce has exactly one winner'(nonces) {
    const keys = Array.from({ length: 40 }, unique);
    await nonces.claim('c', keys[0] as string, soon());
    const crowd = [...keys, ...keys.toReversed()];
    const outcomes = await Promise.all(crowd.map(async (key) => nonces.claim('c', key, soon())));
    assertSame(crowd.filter((_, index) => outcomes[index]).sort(), keys.slice(1).sort());
  },
  async 'a nonce is stored by the time that its claim is answered'(nonces) {
    const twice = async (key: string) => [
      await nonces.claim('c', key, soon()),
      await nonces.claim('c', key, soon()),
    ];
    for (const outcomes of await Promise.all(Array.from({ length: 40 }, unique).map(twice)))
      assertSame(outcomes, [true, false]);
  },
  async 'crowds that claim the same nonces in opposite orders do not block each other'(nonces) {
    for (let round = 0; round < 5; round++) {
      const keys = Array.from({ length: 100 }, unique);
      const claimAll = (order: string[]) =>
        Promise.all(order.map(async (key) => nonces.claim('c', key, soon())));
      const outcomes = await Promise.all([
        claimAll(keys),
        nextTurn().then(() => claimAll(keys.toReversed())),
      ]);
      assert.equal(outcomes.flat().filter(Boolean).length, keys.length);
    }
  },
  async 'claims that differ in any way are apart'(nonces) {
    const [consumer, long] = [unique(), 'n'.repeat(2000)];
    const claims = [
      [consumer, 'key'],
      [consumer, 'KEY'],
      [consumer, 'key '],
      [consumer, 'key\0'],
      [`${consumer}k`, 'ey'],
      [`${consumer}:a`, 'b'],
      [consumer, 'a:b'],
      [unique(), 'key'],
      [consumer, `${long}1`],
      [consumer, `${long}2`],
    ] as const;
    for (const [consumerKey, key] of claims) assert.equal(await nonces.claim(consumerKey, key, soon()), true);
  },
  async 'a nonce is remembered as time passes'(nonces) {
    const key = unique();
    await nonces.claim('c', key, soon());
    await sleep(1100);
    assert.equal(await nonces.claim('c', key, soon()), false);
  },
};
