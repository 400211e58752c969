import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

interface LocalSecrets {
  sessionSecret: string;
  encryptionKey: string;
}

/** Made on first use. They lie beside the database, so they are for local use only. */
export function localSecrets(dataDir: string): LocalSecrets {
  const path = join(dataDir, 'secrets.json');
  if (!existsSync(path)) {
    mkdirSync(dataDir, { recursive: true, mode: 0o700 });
    const draft = `${path}.${randomUUID()}`;
    const secrets: LocalSecrets = {
      sessionSecret: randomBytes(32).toString('base64'),
      encryptionKey: randomBytes(32).toString('base64'),
    };
    writeFileSync(draft, JSON.stringify(secrets), { mode: 0o600, flush: true });
    try {
      // Unlike a rename, this fails if another process came first, whose secrets then count.
      linkSync(draft, path);
    } catch (error) {
      if (!existsSync(path)) throw error;
    } finally {
      rmSync(draft);
    }
  }
  return JSON.parse(readFileSync(path, 'utf8')) as LocalSecrets;
}
