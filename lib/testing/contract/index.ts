import type { Eventually } from '../../support/eventually';
import type { NonceStore } from '../../verify/nonces/contract';
import type { Store } from '../../stores/contracts';
import { CONSUMER_CHECKS } from './consumer-checks';
import { GRANT_CHECKS } from './grant-checks';
import { NONCE_CHECKS } from './nonce-checks';
import { NOTE_CHECKS } from './note-checks';
import type { Checks } from './samples';
import { USAGE_CHECKS } from './usage-checks';

/** The `test` or `it` of node:test, Jest, Vitest or Mocha. */
export type TestFunction = (name: string, body: () => Promise<void>) => unknown;

function register<Subject>(
  test: TestFunction,
  checks: Checks<Subject>,
  open: () => Eventually<Subject>,
): void {
  for (const [name, check] of Object.entries(checks)) test(name, async () => check(await open()));
}

/**
 * Registers the tests of the nonce store's contract.
 *
 * @example testNonceStore(test, () => myNonceStore);
 */
export function testNonceStore(test: TestFunction, open: () => Eventually<NonceStore>): void {
  register(test, NONCE_CHECKS, open);
}

/**
 * Registers the tests of the whole store contract. They write records, so give them a scratch database.
 *
 * @example testStore(test, () => myStore);
 */
export function testStore(test: TestFunction, open: () => Eventually<Store>): void {
  register(test, { ...CONSUMER_CHECKS, ...GRANT_CHECKS, ...NOTE_CHECKS, ...USAGE_CHECKS }, open);
  testNonceStore(test, async () => (await open()).nonces);
}
