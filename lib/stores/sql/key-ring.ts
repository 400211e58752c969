import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  randomBytes,
  type KeyObject,
} from 'node:crypto';

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const IV_BYTES = 12;
const TAG_BYTES = 16;
const MAX_OPENED = 2000;

/** The schema has an index on this much of a sealed secret. */
const KEY_ID_LENGTH = 12;

/** What a secret belongs to: a kind, the row's key, and maybe more. Under any other binding it does not open. */
export type Binding = readonly (string | null)[];

export class UnreadableSecretError extends Error {
  override readonly name = 'UnreadableSecretError';

  constructor([kind, id]: Binding, fault: string) {
    super(`The secret of the ${kind === 'grant' ? 'grant' : 'consumer'} ${JSON.stringify(id)} ${fault}.`);
  }
}

export type Sealer = Pick<KeyRing, 'seal'>;

/** Seals with the first key and opens with any. A sealed secret is `keyId.base64url(iv, tag, ciphertext)`. */
export class KeyRing {
  readonly newestId: string;
  private readonly keys = new Map<string, KeyObject>();
  /**
   * Decrypted secrets are cached, because decrypting costs more than the read. The cache is keyed by the stored
   * text, so a changed secret counts at once.
   */
  private readonly opened = new Map<string, { binding: Binding; secret: string }>();

  constructor(given: readonly (string | Uint8Array)[]) {
    for (const [index, key] of given.entries()) {
      const bytes = typeof key === 'string' ? decodeKey(key) : key;
      if (bytes?.length !== KEY_BYTES) {
        throw new TypeError(
          `Encryption key ${index + 1} is not 32 bytes in base64. Make one with: openssl rand -base64 32`,
        );
      }
      const id = createHmac('sha256', bytes)
        .update('oauth1-provider key id')
        .digest('hex')
        .slice(0, KEY_ID_LENGTH);
      this.keys.set(id, createSecretKey(bytes));
    }
    this.newestId = [...this.keys.keys()][0] as string;
  }

  has(id: string): boolean {
    return this.keys.has(id);
  }

  seal(secret: string, binding: Binding): string {
    return this.sealWith(randomBytes(IV_BYTES), secret, binding);
  }

  /** For `count` secrets that are sealed in one go, with one draw of random bytes. */
  sealerFor(count: number): Sealer {
    const ivs = randomBytes(IV_BYTES * count);
    let end = 0;
    // Beyond `count` the IV is empty, which the cipher refuses.
    return {
      seal: (secret, binding) => this.sealWith(ivs.subarray(end, (end += IV_BYTES)), secret, binding),
    };
  }

  private sealWith(iv: Buffer, secret: string, binding: Binding): string {
    const cipher = createCipheriv(CIPHER, this.keys.get(this.newestId) as KeyObject, iv);
    cipher.setAAD(Buffer.from(JSON.stringify(binding)));
    const ciphertext = Buffer.concat([cipher.update(secret), cipher.final()]);
    return `${this.newestId}.${Buffer.concat([iv, cipher.getAuthTag(), ciphertext]).toString('base64url')}`;
  }

  open(sealed: string, binding: Binding): string {
    const known = this.opened.get(sealed);
    if (known?.binding.every((part, index) => part === binding[index])) return known.secret;
    const secret = this.decrypt(sealed, binding);
    if (this.opened.size >= MAX_OPENED) this.opened.clear();
    this.opened.set(sealed, { binding, secret });
    return secret;
  }

  private decrypt(sealed: string, binding: Binding): string {
    const key = this.keys.get(sealed.slice(0, KEY_ID_LENGTH));
    if (!key) throw new UnreadableSecretError(binding, 'is under a key that is not among encryptionKeys');
    const bytes = Buffer.from(sealed.slice(KEY_ID_LENGTH + 1), 'base64url');
    try {
      const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, IV_BYTES), {
        authTagLength: TAG_BYTES,
      });
      decipher.setAAD(Buffer.from(JSON.stringify(binding)));
      decipher.setAuthTag(bytes.subarray(IV_BYTES, IV_BYTES + TAG_BYTES));
      return Buffer.concat([
        decipher.update(bytes.subarray(IV_BYTES + TAG_BYTES)),
        decipher.final(),
      ]).toString();
    } catch {
      throw new UnreadableSecretError(binding, 'does not decrypt: it was altered, or moved from another row');
    }
  }
}

const decodeKey = (text: string): Buffer | undefined =>
  /^[\w+/-]{43}=?$/.test(text.trim()) ? Buffer.from(text.trim(), 'base64') : undefined;
