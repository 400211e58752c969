// The two types of record that can be imported: their columns, and what a row becomes.
import type { Flow } from '../../../protocol/flows';
import type { Provider } from '../../../provider/provider';
import type { ImportOptions } from '../../../provider/import/common';
import { A_WEB_URL } from '../../../support/options';
import { shellQuote } from '../../../support/shell';
import { RowError, isSet, isTrue, list, object, optionalText, text, textOf, time } from './cells';
import type { Cells } from './row';

/** What the operator has said about values that the file lacks. */
export interface Defaults {
  /** For a grant, undefined means all of its consumer's. */
  readonly scopes: readonly string[] | undefined;
  readonly flows: readonly string[] | undefined;
  readonly allowEmptySecrets: boolean;
}

/** Facts about a row that the import's result counts. */
export type Trait = 'disabled' | 'withoutCallback' | 'rsaOnly' | 'withoutSite' | 'withoutTenant';

interface Entry {
  /** The key or token. Two rows with different values may not share it. */
  readonly id: string;
  readonly values: object;
  readonly traits: Partial<Record<Trait, boolean>>;
  /** Resolves to `ended` if the record has been revoked or removed in this store. */
  store(provider: Provider, options: ImportOptions): Promise<'imported' | 'unchanged' | 'ended'>;
}

export interface RecordType {
  /** The first of these columns is the entry's id. */
  readonly required: readonly string[];
  readonly optional: readonly string[];
  /** What other programs call our columns, with the most usual name first. */
  readonly usualNames: Readonly<Record<string, readonly string[]>>;
  /** What --all-scopes gives each row, in words. */
  readonly allScopes: string;
  /**
   * How many rows are stored at once. SQLite commits them together. On a database server, each consumer has its own
   * transaction, and grants share theirs.
   */
  readonly storedAtOnce: number;
  /** Undefined for a revoked grant, whose other cells may be anything. */
  entryOf(cells: Cells, defaults: Defaults): Entry | undefined;
  /** Returns the command that revokes or disables what is stored under this id, if that still works. */
  commandToRevoke(provider: Provider, id: string): Promise<string | undefined>;
}

const SCOPE_SEPARATOR = /[\s,]+/;
// A URL may hold a comma or a semicolon of its own.
const CALLBACK_SEPARATOR = /[,;]?\s+|[,;](?=[a-z][\w+.-]*:\/\/|(?:oob|loopback|any)\b|$)/i;

const outcomeOf = (isNew: boolean, stored: unknown) => (isNew ? 'imported' : stored ? 'unchanged' : 'ended');

function credentialsIn(
  cells: Cells,
  { allowEmptySecrets }: Defaults,
): { secret: string } | { publicKey: string } {
  const [secret, publicKey] = [
    optionalText('secret', cells.secret),
    optionalText('public_key', cells.public_key),
  ];
  if (publicKey !== undefined) return { publicKey, ...(secret === undefined ? {} : { secret }) };
  if (secret !== undefined) return { secret };
  if (!('secret' in cells))
    throw new RowError(
      'It has no secret and no public_key. If your name for one differs, map it: --column secret=NAME',
    );
  if (allowEmptySecrets) return { secret: '' };
  throw new RowError(
    'secret is empty, and there is no public_key. If it signs with an empty secret, give --allow-empty-secrets.',
  );
}

/** A row's number, or MongoDB's ObjectId. */
const ROW_ID = /^(?:\d{1,10}|[\da-f]{24})$/;

function explain(error: unknown, consumerKey: string): never {
  if (!(error instanceof Error && error.message.startsWith('There is no consumer'))) throw error;
  throw new RowError(
    ROW_ID.test(consumerKey)
      ? "There is no consumer with this key, which looks like a row's id. If it is one, the export needs a join " +
          'that puts the key in its place. If not, import the consumers first.'
      : `${error.message} If you left this one out, leave its grants out too.`,
  );
}

export const RECORD_TYPES: Record<'consumers' | 'grants', RecordType> = {
  consumers: {
    required: ['key'],
    optional: [
      'name',
      'secret',
      'disabled',
      'enabled',
      'flows',
      'callbacks',
      'scopes',
      'owner_id',
      'site',
      'url',
      'public_key',
      'timestamp_window',
      'metadata',
    ],
    usualNames: {
      key: ['consumer_key', 'oauth_consumer_key', 'client_key', 'client_id', 'api_key', 'app_key'],
      secret: ['consumer_secret', 'oauth_consumer_secret', 'client_secret', 'api_secret', 'app_secret'],
      name: ['consumer_name', 'client_name', 'app_name', 'application_name', 'title'],
      callbacks: ['callback_url', 'callback_uri', 'oauth_callback', 'redirect_url', 'redirect_uri'],
      url: ['website', 'homepage'],
      public_key: ['rsa_key', 'rsa_public_key'],
    },
    allScopes: "all of the provider's",
    storedAtOnce: 200,
    async commandToRevoke({ consumers }, key) {
      const consumer = await consumers.find(key);
      return consumer && !consumer.disabled ? `consumers disable ${shellQuote(key)}` : undefined;
    },
    entryOf(cells, defaults) {
      const key = text('key', cells.key);
      // Unlike `site`, such a column may hold anything, and must not stop an import.
      const url = A_WEB_URL.accepts(cells.url) ? String(cells.url) : undefined;
      const window = optionalText('timestamp_window', cells.timestamp_window);
      const isOff = 'enabled' in cells && !isTrue('enabled', cells.enabled);
      const values = {
        key,
        name: optionalText('name', cells.name) ?? key.slice(0, 100),
        callbacks: list('callbacks', cells.callbacks, CALLBACK_SEPARATOR),
        scopes: list('scopes', cells.scopes, SCOPE_SEPARATOR) ?? defaults.scopes,
        flows: (list('flows', cells.flows, SCOPE_SEPARATOR) ?? defaults.flows) as Flow[] | undefined,
        ownerId: optionalText('owner_id', cells.owner_id),
        site: optionalText('site', cells.site) ?? url,
        timestampWindow: window === undefined ? undefined : Number(window),
        metadata: object('metadata', cells.metadata),
        ...credentialsIn(cells, defaults),
        // This is never false, so that a consumer that was disabled in this store stays disabled.
        disabled: isSet('disabled', cells.disabled) || isOff || undefined,
      };
      return {
        id: key,
        values,
        traits: {
          disabled: values.disabled,
          withoutCallback: !values.callbacks?.length,
          rsaOnly: !('secret' in values),
          withoutSite: !values.site && textOf(cells.url) !== '',
        },
        store: ({ consumers }, options) =>
          consumers
            .import(values, { ...options, allowEmptySecret: defaults.allowEmptySecrets })
            .then(({ isNew, consumer }) => outcomeOf(isNew, consumer)),
      };
    },
  },
  grants: {
    required: ['token', 'secret', 'consumer_key', 'user_id'],
    optional: ['tenant_id', 'scopes', 'created_at', 'expires_at', 'revoked', 'metadata'],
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
    allScopes: "all of its consumer's",
    storedAtOnce: 800,
    async commandToRevoke({ grants }, token) {
      const [grant] = await grants.list({ token });
      return grant && `grants revoke --id ${shellQuote(grant.id)}`;
    },
    entryOf(cells, { scopes }) {
      if (isSet('revoked', cells.revoked)) return undefined;
      const values = {
        token: text('token', cells.token),
        secret: text('secret', cells.secret),
        consumerKey: text('consumer_key', cells.consumer_key),
        userId: text('user_id', cells.user_id),
        tenantId: optionalText('tenant_id', cells.tenant_id),
        scopes: list('scopes', cells.scopes, SCOPE_SEPARATOR) ?? scopes,
        createdAt: time('created_at', cells.created_at),
        expiresAt: time('expires_at', cells.expires_at),
        metadata: object('metadata', cells.metadata),
      };
      return {
        id: values.token,
        values,
        traits: { withoutTenant: !values.tenantId },
        store: ({ grants }, options) =>
          grants.import(values, options).then(
            ({ isNew, grant }) => outcomeOf(isNew, grant),
            (error: unknown) => explain(error, values.consumerKey),
          ),
      };
    },
  },
};
