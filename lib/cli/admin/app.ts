// Finds the provider that the app's own module exports.
import { createRequire } from 'node:module';
import { userInfo } from 'node:os';
import { resolve } from 'node:path';
import type { Provider } from '../../provider/provider';
import { withMethod } from '../../support/options';
import { terminal, UsageError } from '../terminal';

export interface AdminFlags {
  app?: string;
  json?: boolean;
  yes?: boolean;
  actor?: string | undefined;
}

export function systemUser(): string {
  try {
    return userInfo().username;
  } catch {
    // A container may run as a user that has no name.
    return `uid ${String(process.getuid?.())}`;
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** Compares the error's name, not its class, since the app may have another copy of the package. */
export const isUnreadable = (error: unknown): boolean =>
  error instanceof Error && error.name === 'UnreadableSecretError';

const ABOUT_TYPESCRIPT =
  'To load TypeScript, name the compiled .js file, or install tsx and run the command with NODE_OPTIONS="--import tsx".';

/** A Node that strips types by itself still fails on an enum, or on an import with no extension. */
const needsLoader = (path: string, error: unknown): boolean =>
  /\.[cm]?tsx?$/.test(path) &&
  (error instanceof SyntaxError ||
    /UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|DIR_IMPORT|TYPE_STRIPPING/.test(
      String((error as NodeJS.ErrnoException | undefined)?.code),
    ));

/** Resolves the file as `node FILE` would. */
function locate(file: string): string {
  const path = resolve(file);
  try {
    return createRequire(path).resolve(path);
  } catch {
    throw new UsageError(`Cannot read ${file}: there is no such module.`);
  }
}

export async function loadProvider(file: string | undefined): Promise<Provider> {
  if (file === undefined) throw new UsageError('Give --app FILE, the module that exports your provider.');
  const path = locate(file);
  let provider: unknown;
  try {
    const loaded = (await terminal().load(path)) as {
      provider?: unknown;
      default?: { provider?: unknown };
    };
    provider = await (loaded.provider ?? loaded.default?.provider);
  } catch (cause) {
    const advice = needsLoader(path, cause) ? `. ${ABOUT_TYPESCRIPT}` : '';
    throw new Error(`${file} failed to load: ${messageOf(cause)}${advice}`, { cause });
  }
  if (withMethod('reencrypt').accepts(provider) && withMethod('userDecision').accepts(provider))
    return provider as Provider;
  throw new UsageError(`${file} has to export provider: what createProvider() returns, or a promise of it.`);
}
