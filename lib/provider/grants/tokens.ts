// Makes credentials, and the hashes under which they are stored. They are random enough for a plain hash.
import { digestOf, randomText } from '../../protocol/secrets';
import { OUT_OF_BAND } from '../../express/callback-url';
import type { GrantRecord } from '../../stores/contracts';
import type { Context } from '../context';

export const newToken = (): string => randomText(32);
export const newSecret = (): string => randomText(40);

/** No two of these look alike. */
const EASY_TO_TYPE = 'ACDEFHJKMNPRTUVWXY34679';

export const newVerifier = (callbackURL: string | null): string =>
  callbackURL === OUT_OF_BAND ? randomText(8, EASY_TO_TYPE) : newToken();

/** The hash includes the token, which is not stored, so that a short verifier cannot be found by trying them all. */
export function verifierHash(token: string, verifier: string, callbackURL: string | null): string {
  const typed = callbackURL === OUT_OF_BAND ? verifier.toUpperCase().replace(/[\s-]/g, '') : verifier;
  return digestOf(`${token}&${typed}`);
}

/** Returns a new grant's record, without its stage and its credentials. */
export const blankGrant = (
  consumerKey: string,
  scopes: readonly string[],
  { now }: Context,
): Omit<GrantRecord, 'stage' | 'tokenHash' | 'secret'> => ({
  id: randomText(20),
  revision: 0,
  consumerKey,
  tokenExpiresAt: null,
  scopes,
  userId: null,
  callbackURL: null,
  verifierHash: null,
  wrongVerifiers: 0,
  handleHash: null,
  lifetime: null,
  expiresAt: null,
  createdAt: now(),
  watchedSince: now(),
});
