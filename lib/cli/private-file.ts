import { randomUUID } from 'node:crypto';
import { chownSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';

/** Only its owner may read the new file. Unless all of it reaches the disk, the old one stays. */
export function writePrivateFile(path: string, text: string): void {
  const old = statSync(path, { throwIfNoEntry: false });
  const target = old ? realpathSync(path) : path;
  const draft = `${target}.${randomUUID()}`;
  try {
    // writeFileSync() retries after a partial write, so a full disk causes an error and not a truncated file.
    writeFileSync(draft, text, { flag: 'wx', mode: 0o600, flush: true });
    // A run under sudo must not take the file from its owner.
    if (old && process.getuid?.() === 0) keepOwner(draft, old);
    renameSync(draft, target);
  } finally {
    rmSync(draft, { force: true });
  }
}

function keepOwner(path: string, { uid, gid }: { uid: number; gid: number }): void {
  try {
    chownSync(path, uid, gid);
  } catch {
    // Some file systems have no owners, and the token has to be saved all the same.
  }
}
