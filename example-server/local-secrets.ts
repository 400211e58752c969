import { randomBytes, randomUUID } from 'node:crypto';
import { existsSync, linkSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

interface LocalSecrets {
  sessionSecret: string;
  encryptionKey: string;
}

/** Creates the secrets on first use. They are stored beside the database, so they are for local use only. */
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
      // Unlike a rename, a link fails if another process created the file first. Its secrets are then used.
      linkSync(draft, path);
    } catch (error) {
      if (!existsSync(path)) throw error;
    } finally {
      rmSync(draft);
    }
  }
  return JSON.parse(readFileSync(path, 'utf8')) as LocalSecrets;
}
