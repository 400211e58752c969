// The two kinds of file that can be imported: their columns, and what a row becomes.
import type { ImportOptions } from '../../provider/imports';
import type { Provider } from '../../provider/provider';
import { shellQuote, tell, UsageError } from '../terminal';
import { list, optionalText, text, time } from './cells';
import { CONSUMER_SIGNS, GRANT_SIGNS, signOf, type Signs } from './states';
import type { Layout } from './table-file';

interface Entry {
  /** What no two different rows may share. */
  readonly id: string;
  readonly values: object;
  store(provider: Provider, options: ImportOptions): Promise<{ isNew: boolean }>;
}

export interface Kind {
  /** The first is the entry's id. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
  readonly signs: Signs;
  /** Whether a dead row is stored, as disabled. */
  readonly keepsDead: boolean;
  entryOf(cells: Record<string, unknown>, isDead: boolean): Entry;
  /** The command that ends what is stored under this id, if that still works. */
  commandToEnd(provider: Provider, id: string): Promise<string | undefined>;
}

const SCOPES_APART = /[\s,]+/;
// A URL may hold a comma or a semicolon of its own.
const CALLBACKS_APART = /[,;]?\s+|[,;](?=[a-z][\w+.-]*:\/\/|(?:oob|loopback)\b|$)/i;
const MAX_IGNORED = 50;

export const KINDS: Record<'consumers' | 'grants', Kind> = {
  consumers: {
    required: ['key', 'secret', 'name'],
    optional: ['callbacks', 'scopes', 'owner_id', 'site', 'public_key'],
    signs: CONSUMER_SIGNS,
    keepsDead: true,
    async commandToEnd({ consumers }, key) {
      const consumer = await consumers.find(key);
      return consumer && !consumer.disabled ? `consumers disable ${shellQuote(key)}` : undefined;
    },
    entryOf(cells, isDead) {
      const values = {
        key: text('key', cells.key),
        secret: text('secret', cells.secret),
        name: text('name', cells.name),
        callbacks: list('callbacks', cells.callbacks, CALLBACKS_APART),
        scopes: list('scopes', cells.scopes, SCOPES_APART),
        ownerId: optionalText('owner_id', cells.owner_id),
        site: optionalText('site', cells.site),
        publicKey: optionalText('public_key', cells.public_key),
        // Not false, since one that has been disabled here stays so.
        disabled: isDead || undefined,
      };
      return { id: values.key, values, store: ({ consumers }, options) => consumers.import(values, options) };
    },
  },
  grants: {
    required: ['token', 'secret', 'consumer_key', 'user_id'],
    optional: ['scopes', 'created_at', 'expires_at'],
    signs: GRANT_SIGNS,
    keepsDead: false,
    async commandToEnd({ grants }, token) {
      const [grant] = await grants.list({ token });
      return grant && `grants revoke --id ${shellQuote(grant.id)}`;
    },
    entryOf(cells) {
      const values = {
        token: text('token', cells.token),
        secret: text('secret', cells.secret),
        consumerKey: text('consumer_key', cells.consumer_key),
        userId: text('user_id', cells.user_id),
        scopes: list('scopes', cells.scopes, SCOPES_APART),
        createdAt: time('created_at', cells.created_at),
        expiresAt: time('expires_at', cells.expires_at),
      };
      return { id: values.token, values, store: ({ grants }, options) => grants.import(values, options) };
    },
  },
};

export const loosely = (name: string): string => name.toLowerCase().replace(/[^\p{L}\d]|s\s*$/gu, '');

export function layoutOf(
  { required, optional, signs }: Kind,
  { column: mappings = [], ignore = [] }: { column?: string[]; ignore?: string[] },
): Layout {
  const ours = [...required, ...optional];
  const mapped = new Map<string, string>();
  for (const mapping of mappings) {
    const [, left = '', right = ''] = /^([^=]*)=(.+)$/s.exec(mapping) ?? [];
    const column = ours.find((name) => loosely(name) === loosely(left));
    if (!column) throw new UsageError(`--column takes OURS=YOURS, where OURS is one of ${ours.join(', ')}.`);
    mapped.set(column, right);
  }
  const columns = new Map(
    ours.filter((column) => !mapped.has(column)).map((column) => [loosely(column), column]),
  );
  for (const [column, name] of mapped) columns.set(loosely(name), column);
  for (const name of ignore) columns.delete(loosely(name));
  const ignored = new Set<string>();
  return {
    // If a mapping had a typo, its column would fall back to a default in silence.
    required: [...new Set([...required, ...mapped.keys()])],
    columnFor: (name) => columns.get(loosely(name)),
    ignore(name) {
      if (ignored.has(name) || ignored.size >= MAX_IGNORED) return;
      ignored.add(name);
      const isRead = signOf(name, signs) && !ignore.map(loosely).includes(loosely(name));
      tell(`The column ${name.slice(0, 40)} is ${isRead ? 'only checked for dead rows' : 'left out'}.`);
    },
  };
}
