export interface NonceStore {
  /**
   * Returns true for exactly one of all the callers with this `consumerKey` and `key`, at least until `expiresAt`
   * (milliseconds since the epoch). `key` stands for token, timestamp and nonce. If in doubt, throw.
   */
  claim(consumerKey: string, key: string, expiresAt: number): boolean | Promise<boolean>;
}

/** One string for a claim's two parts. The length keeps them from running into each other. */
export const nonceIdentity = (consumerKey: string, key: string): string =>
  `${consumerKey.length}:${consumerKey}${key}`;

/** How far apart the clocks of two nodes may be. A shared store keeps a nonce this much longer. */
export const CLOCK_SKEW_MS = 30_000;
