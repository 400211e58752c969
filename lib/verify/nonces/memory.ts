import { hash } from 'node:crypto';
import { Refusal } from '../../protocol/problems';
import { hashable, randomText } from '../../protocol/secrets';
import { aCount, aFunction, checkOptions } from '../../support/options';
import { FingerprintTable } from '../../support/fingerprint-table';
import { nonceIdentity, type NonceStore } from './contract';

export interface MemoryNonceStoreOptions {
  /** Default: 2 million. */
  maxNonces?: number | undefined;
  /** Default: three quarters of `maxNonces`. */
  maxNoncesPerConsumer?: number | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
}

interface ConsumerUsage {
  readonly consumerKey: string;
  nonces: number;
}

const IDLE_SWEEP_MS = 5000;
const LAST_SECOND = 2 ** 32 - 1;

/**
 * Remembers nonces in this process. When full it refuses new ones, and never forgets a live one.
 *
 * @example new TokenStrategy({ ...lookups, nonceStore: createMemoryNonceStore({ maxNonces: 100_000 }) });
 */
export function createMemoryNonceStore(options: MemoryNonceStoreOptions = {}): NonceStore {
  checkOptions('createMemoryNonceStore', options, {
    maxNonces: aCount,
    maxNoncesPerConsumer: aCount,
    now: aFunction,
  });
  const { maxNonces = 2_000_000, now = () => Date.now() } = options;
  return new MemoryNonceStore(maxNonces, options.maxNoncesPerConsumer ?? Math.ceil(maxNonces * 0.75), now);
}

/**
 * A timer without unref() could keep the process alive, so it is cancelled. That is safe, because every claim sweeps
 * too.
 */
function inBackground(timer: NodeJS.Timeout): NodeJS.Timeout {
  if (typeof timer.unref === 'function') return timer.unref();
  clearInterval(timer);
  return timer;
}

const wordAt = (bytes: string, at: number): number =>
  ((bytes.charCodeAt(at) << 24) |
    (bytes.charCodeAt(at + 1) << 16) |
    (bytes.charCodeAt(at + 2) << 8) |
    bytes.charCodeAt(at + 3)) >>>
  0;

class MemoryNonceStore implements NonceStore {
  // The salt keeps a client from aiming its nonces at one part of the table, or at another client's nonce. It is made
  // at the first claim, because a Cloudflare Worker has no randomness at start-up.
  private salt: string | undefined;
  private readonly table = new FingerprintTable();
  private readonly usages = new Map<string, ConsumerUsage>();
  /** For each second, how many nonces of each consumer expire then. */
  private readonly expiring = new Map<number, Map<ConsumerUsage, number>>();
  private nonces = 0;
  private second = 0;
  private idleSweep: NodeJS.Timeout | undefined;

  constructor(
    private readonly maxNonces: number,
    private readonly maxNoncesPerConsumer: number,
    private readonly now: () => number,
  ) {}

  claim(consumerKey: string, key: string, expiresAt: number): boolean {
    this.sweep();
    this.salt ??= randomText(16);
    // Two nonces with one fingerprint can only cause a refusal: one chance in 10^13 when the store is full.
    const digest = hash('sha256', hashable(this.salt + nonceIdentity(consumerKey, key)), 'binary');
    const high = wordAt(digest, 0);
    const low = wordAt(digest, 4);
    if (this.table.has(high, low, this.second)) return false;

    const usage = this.usages.get(consumerKey);
    if (this.nonces >= this.maxNonces || (usage?.nonces ?? 0) >= this.maxNoncesPerConsumer) {
      throw new Refusal(
        'nonce_store_full',
        'The server can remember no more nonces for now. Try again later.',
      );
    }
    const expiry =
      expiresAt / 1000 < LAST_SECOND ? Math.max(Math.ceil(expiresAt / 1000), this.second + 1) : LAST_SECOND;
    this.table.fit(this.nonces, this.second);
    this.table.add(high, low, expiry);
    this.count(usage ?? this.addUsage(consumerKey), expiry);
    return true;
  }

  private addUsage(consumerKey: string): ConsumerUsage {
    // The key is copied, because the original is a slice that would keep its whole header in memory.
    const usage = { consumerKey: structuredClone(consumerKey), nonces: 0 };
    this.usages.set(usage.consumerKey, usage);
    return usage;
  }

  private count(usage: ConsumerUsage, expiry: number): void {
    let counts = this.expiring.get(expiry);
    if (!counts) this.expiring.set(expiry, (counts = new Map<ConsumerUsage, number>()));
    counts.set(usage, (counts.get(usage) ?? 0) + 1);
    usage.nonces++;
    this.nonces++;
    // The timer frees the memory when requests stop coming.
    this.idleSweep ??= inBackground(setInterval(this.sweep.bind(this), IDLE_SWEEP_MS));
  }

  private sweep(): void {
    const second = Math.floor(this.now() / 1000);
    if (second === this.second || !(second >= 0)) return;
    // If the clock was set back, expired entries would be valid again without being counted, so they are dropped
    // first.
    if (second < this.second) this.table.rebuild(this.nonces, this.second);
    this.second = second;
    for (const [expiry, counts] of this.expiring) {
      if (expiry > second) continue;
      this.expiring.delete(expiry);
      for (const [usage, count] of counts) {
        this.nonces -= count;
        usage.nonces -= count;
        if (usage.nonces === 0) this.usages.delete(usage.consumerKey);
      }
    }
    this.table.fit(this.nonces, second);
    if (this.nonces > 0) return;
    clearInterval(this.idleSweep);
    this.idleSweep = undefined;
  }
}

/**
 * The default store. The whole process shares it, since an app may make a strategy or its options anew for each
 * request.
 */
export const PROCESS_NONCES = createMemoryNonceStore();
