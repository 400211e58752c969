// Finds the provider that the app's own module exports.
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Provider } from '../../provider/provider';
import { withMethod } from '../../support/options';
import { keepOutputApart, UsageError } from '../terminal';

export interface AdminFlags {
  app?: string;
  json?: boolean;
  yes?: boolean;
}

/** As `node FILE` would find it. */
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
  // Whatever the app logs must not end up in a table, or in JSON that a program reads.
  keepOutputApart();
  let provider: unknown;
  try {
    const loaded = (await import(pathToFileURL(path).href)) as {
      provider?: unknown;
      default?: { provider?: unknown };
    };
    provider = await (loaded.provider ?? loaded.default?.provider);
  } catch (cause) {
    throw new Error(`${file} failed to load: ${cause instanceof Error ? cause.message : String(cause)}`, {
      cause,
    });
  }
  if (withMethod('reencrypt').accepts(provider) && withMethod('userDecision').accepts(provider))
    return provider as Provider;
  throw new UsageError(`${file} has to export provider: what createProvider() gives, or a promise of it.`);
}
