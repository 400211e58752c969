import { hash } from 'node:crypto';
import type { HashName } from './signature-methods';

/** The value of `oauth_body_hash`. */
export const bodyHash = (body: Uint8Array, algorithm: HashName): string => hash(algorithm, body, 'base64');
