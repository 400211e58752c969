import { hash } from 'node:crypto';
import { Refusal } from '../protocol/problems';
import { aCount, aFunction, checkOptions } from '../support/options';
import type { NonceStore } from './look-ups';
import { nonceIdentity } from './nonce-identity';

export interface MemoryNonceStoreOptions {
  /** Default: 2 million. */
  maxNonces?: number | undefined;
  /** Default: three quarters of `maxNonces`. */
  maxNoncesPerConsumer?: number | undefined;
  /** The strategy's clock, if it has one of its own. */
  now?: (() => number) | undefined;
}

interface Share {
  readonly consumerKey: string;
  nonces: number;
}

/** The nonces that expire in one second, and whose share each counts against. */
interface Cohort {
  readonly digests: string[];
  readonly shares: Share[];
}

// 96 bits. V8 copies a slice this short, so it keeps no longer string alive.
const DIGEST_BYTES = 12;
const IDLE_SWEEP_MS = 5000;

/**
 * Remembers nonces in this process. When full it refuses new ones, and never forgets a live one.
 *
 * @example new TokenStrategy({ ...lookUps, nonceStore: createMemoryNonceStore({ maxNonces: 100_000 }) });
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

class MemoryNonceStore implements NonceStore {
  private readonly live = new Set<string>();
  private readonly cohorts = new Map<number, Cohort>();
  private readonly shares = new Map<string, Share>();
  private sweptSecond = 0;
  private idleSweep: NodeJS.Timeout | undefined;

  constructor(
    private readonly maxNonces: number,
    private readonly maxNoncesPerConsumer: number,
    private readonly now: () => number,
  ) {}

  claim(consumerKey: string, key: string, expiresAt: number): boolean {
    this.sweep();
    const digest = hash('sha256', nonceIdentity(consumerKey, key), 'binary').slice(0, DIGEST_BYTES);
    if (this.live.has(digest)) return false;

    const share = this.shares.get(consumerKey);
    if (this.live.size >= this.maxNonces || (share?.nonces ?? 0) >= this.maxNoncesPerConsumer) {
      throw new Refusal(
        'nonce_store_full',
        'The server can remember no more nonces for now. Try again later.',
      );
    }
    this.remember(digest, share ?? this.openShare(consumerKey), Math.ceil(expiresAt / 1000));
    return true;
  }

  private openShare(consumerKey: string): Share {
    // A copy: the original is a slice that holds its whole header alive.
    const share = { consumerKey: structuredClone(consumerKey), nonces: 0 };
    this.shares.set(share.consumerKey, share);
    return share;
  }

  private remember(digest: string, share: Share, second: number): void {
    let cohort = this.cohorts.get(second);
    if (!cohort) this.cohorts.set(second, (cohort = { digests: [], shares: [] }));
    cohort.digests.push(digest);
    cohort.shares.push(share);
    share.nonces++;
    this.live.add(digest);
    // Gives the memory back when requests stop coming.
    this.idleSweep ??= setInterval(this.sweep.bind(this), IDLE_SWEEP_MS).unref();
  }

  private sweep(): void {
    const current = Math.floor(this.now() / 1000);
    if (current === this.sweptSecond) return;
    this.sweptSecond = current;
    for (const [second, cohort] of this.cohorts) {
      if (!(second <= current)) continue;
      this.cohorts.delete(second);
      for (const digest of cohort.digests) this.live.delete(digest);
      for (const share of cohort.shares) if (--share.nonces === 0) this.shares.delete(share.consumerKey);
    }
    if (this.live.size > 0) return;
    clearInterval(this.idleSweep);
    this.idleSweep = undefined;
  }
}
