// The two kinds of file that can be imported: their columns, and what a row becomes.
import type { ImportOptions } from '../../../provider/imports';
import type { Provider } from '../../../provider/provider';
import { A_WEB_URL } from '../../../support/options';
import { shellQuote } from '../../terminal';
import { BadRow, list, optionalText, text, time } from './cells';
import { CONSUMER_SIGNS, GRANT_SIGNS, textOf, type Signs } from './states';

interface Entry {
  /** What no two different rows may share. */
  readonly id: string;
  readonly values: object;
  /** What the operator should hear of it, once for all rows. */
  readonly notes: readonly (string | false)[];
  store(provider: Provider, options: ImportOptions): Promise<{ isNew: boolean }>;
}

export interface Kind {
  /** The first is the entry's id. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
  /** What other programs call our columns. */
  readonly usualNames: Readonly<Record<string, readonly string[]>>;
  /** Names, as `loosely` gives them, of columns that may hold the true value of one of ours. */
  readonly rivals: Readonly<Record<string, RegExp>>;
  readonly signs: Signs;
  /** Whether a dead row is stored, as disabled. */
  readonly keepsDead: boolean;
  /** SQLite commits these together. On a server each consumer is a transaction, and grants share theirs. */
  readonly storedAtOnce: number;
  entryOf(cells: Record<string, unknown>, isDead: boolean): Entry;
  /** The command that ends what is stored under this id, if that still works. */
  commandToEnd(provider: Provider, id: string): Promise<string | undefined>;
}

const SCOPES_APART = /[\s,]+/;
// A URL may hold a comma or a semicolon of its own.
const CALLBACKS_APART = /[,;]?\s+|[,;](?=[a-z][\w+.-]*:\/\/|(?:oob|loopback|any)\b|$)/i;
const ALL_SCOPES = "Grants for which the file has no column scopes get all of their consumer's.";
const NO_SITE = 'A url that is no web address is left out. Its consumer has no site.';
const RSA_ONLY = 'Consumers that have a public key and no secret can sign with RSA only.';

function credentialsIn(cells: Record<string, unknown>): { secret: string } | { publicKey: string } {
  const [secret, publicKey] = [
    optionalText('secret', cells.secret),
    optionalText('public_key', cells.public_key),
  ];
  if (publicKey !== undefined) return { publicKey, ...(secret === undefined ? {} : { secret }) };
  if (secret !== undefined) return { secret };
  throw new BadRow(
    'secret' in cells
      ? 'secret is empty, and there is no public_key.'
      : 'It has no secret and no public_key. If your name for one differs, map it: --column secret=NAME',
  );
}

/** A row's number, or MongoDB's ObjectId. */
const ROW_ID = /^(?:\d{1,10}|[\da-f]{24})$/;

function explain(error: unknown, consumerKey: string): never {
  if (!(error instanceof Error && error.message.startsWith('There is no consumer'))) throw error;
  throw new BadRow(
    ROW_ID.test(consumerKey)
      ? "There is no consumer with this key, which looks like a row's id. If it is one, the export needs a join " +
          'that puts the key in its place. If not, import the consumers first.'
      : `${error.message} If you left this one out, leave its grants out too.`,
  );
}

export const KINDS: Record<'consumers' | 'grants', Kind> = {
  consumers: {
    required: ['key', 'name'],
    optional: ['secret', 'callbacks', 'scopes', 'owner_id', 'site', 'url', 'public_key'],
    usualNames: {
      key: ['consumer_key', 'oauth_consumer_key', 'client_key', 'client_id', 'api_key', 'app_key'],
      secret: ['consumer_secret', 'oauth_consumer_secret', 'client_secret', 'api_secret', 'app_secret'],
      name: ['consumer_name', 'client_name', 'app_name', 'application_name', 'title'],
      callbacks: ['callback_url', 'callback_uri', 'oauth_callback', 'redirect_url', 'redirect_uri'],
      url: ['website', 'homepage'],
      public_key: ['rsa_key', 'rsa_public_key'],
    },
    rivals: { key: /^(?:oauth)?consumerkey$/, secret: /^(?:oauth)?consumersecret$/ },
    signs: CONSUMER_SIGNS,
    keepsDead: true,
    storedAtOnce: 200,
    async commandToEnd({ consumers }, key) {
      const consumer = await consumers.find(key);
      return consumer && !consumer.disabled ? `consumers disable ${shellQuote(key)}` : undefined;
    },
    entryOf(cells, isDead) {
      // Unlike `site`, such a column may hold anything, and must not stop an import.
      const url = A_WEB_URL.accepts(cells.url) ? String(cells.url) : undefined;
      const values = {
        key: text('key', cells.key),
        name: text('name', cells.name),
        callbacks: list('callbacks', cells.callbacks, CALLBACKS_APART),
        scopes: list('scopes', cells.scopes, SCOPES_APART),
        ownerId: optionalText('owner_id', cells.owner_id),
        site: optionalText('site', cells.site) ?? url,
        ...credentialsIn(cells),
        // Not false, since one that has been disabled here stays so.
        disabled: isDead || undefined,
      };
      return {
        id: values.key,
        values,
        notes: [!('secret' in values) && RSA_ONLY, !values.site && textOf(cells.url) !== '' && NO_SITE],
        store: ({ consumers }, options) => consumers.import(values, options),
      };
    },
  },
  grants: {
    required: ['token', 'secret', 'consumer_key', 'user_id'],
    optional: ['scopes', 'created_at', 'expires_at'],
    usualNames: {
      token: ['access_token', 'oauth_token', 'token_key', 'key'],
      secret: ['token_secret', 'access_token_secret', 'access_secret', 'oauth_token_secret'],
      consumer_key: ['oauth_consumer_key', 'client_key', 'client_id', 'consumer_id', 'client_application_id'],
      created_at: ['created', 'created_on', 'issued_at'],
      expires_at: [
        'expires',
        'expires_on',
        'expiry',
        'expiry_date',
        'expiration',
        'expiration_date',
        'valid_to',
        'valid_until',
      ],
    },
    rivals: {
      token: /^(?:oauth|access|oauthaccess)token$/,
      secret: /^(?:oauth)?(?:token|access|accesstoken)secret$/,
      scopes:
        /scope|perm(?:ission|$)|privilege|abilit|^(?:access)?right$|^access(?:level|type)?$|readonly|^resource(?:id)?$/,
    },
    signs: GRANT_SIGNS,
    keepsDead: false,
    storedAtOnce: 1500,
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
      return {
        id: values.token,
        values,
        notes: [!values.scopes && ALL_SCOPES],
        store: ({ grants }, options) =>
          grants.import(values, options).catch((error: unknown) => explain(error, values.consumerKey)),
      };
    },
  },
};
