/** Version 1 let every consumer use both flows. Those that the operator registered keep them. */
export const KEEP_FLOWS = `update oauth1_consumers set extras = '{"flows":["two-legged","lti"]}' where owner_id is null and extras is null`;

/**
 * The statements that lead to each version, in SQL that SQLite and PostgreSQL both take. A released entry
 * never changes. Earlier releases refuse a new version, so prefer an entry in `ADDITIONS`.
 */
export const MIGRATIONS: readonly (readonly string[])[] = [
  [
    'create table oauth1_keys (id text primary key)',
    `create table oauth1_consumers (
      key text primary key,
      revision integer not null,
      owner_id text,
      name text not null,
      site text,
      callbacks text not null,
      scopes text not null,
      signature_methods text,
      public_key text,
      disabled integer not null,
      secret text not null,
      previous_secret text,
      previous_secret_expires_at bigint,
      created_at bigint not null
    )`,
    'create index oauth1_consumers_by_owner on oauth1_consumers (owner_id)',
    `create table oauth1_grants (
      id text primary key,
      revision integer not null,
      consumer_key text not null references oauth1_consumers (key) on delete cascade,
      stage text not null,
      token_hash text not null unique,
      secret text not null,
      token_expires_at bigint,
      scopes text not null,
      user_id text,
      callback_url text,
      verifier_hash text,
      wrong_verifiers integer not null,
      handle_hash text,
      lifetime bigint,
      expires_at bigint,
      created_at bigint not null
    )`,
    'create index oauth1_grants_by_consumer on oauth1_grants (consumer_key)',
    'create index oauth1_grants_by_key on oauth1_grants (substr(secret, 1, 12))',
    'create index oauth1_grants_by_user on oauth1_grants (user_id)',
    'create index oauth1_grants_by_expiry on oauth1_grants (expires_at) where expires_at is not null',
    'create table oauth1_nonces (digest text primary key, expires_at bigint not null)',
    'create index oauth1_nonces_by_expiry on oauth1_nonces (expires_at)',
  ],
  [
    'create table oauth1_notes (id text primary key, value text not null, expires_at bigint)',
    'create index oauth1_notes_by_expiry on oauth1_notes (expires_at) where expires_at is not null',
    'alter table oauth1_consumers add column extras text',
    'alter table oauth1_grants add column extras text',
    KEEP_FLOWS,
  ],
];

export interface Index {
  readonly name: string;
  readonly table: string;
  readonly columns: string;
  /** MySQL ignores this, and indexes every row. */
  readonly where?: string;
}

/** These are apart from `MIGRATIONS`, so that PostgreSQL can build them while others write. */
export const VERSION_2_INDEXES: readonly Index[] = [
  { name: 'oauth1_grants_by_holder', table: 'oauth1_grants', columns: 'user_id, consumer_key, expires_at' },
  { name: 'oauth1_grants_by_stage', table: 'oauth1_grants', columns: 'stage, id' },
];

/** This index is dropped once the indexes of version 2 are there. */
export const OUTDATED_INDEX = { name: 'oauth1_grants_by_user', table: 'oauth1_grants' };

/** For the grants that one user has given in one tenant. */
export const MEMBER_INDEX = 'oauth1_grants_by_member';

interface Addition {
  readonly table: string;
  readonly column: string;
  readonly type: string;
  readonly mysqlType: string;
  readonly indexes: readonly Omit<Index, 'table'>[];
}

/**
 * Steps that only add a nullable column and its indexes. They leave `version` alone, so the release before still
 * starts, and writes rows without the column. The database's catalog says which of them have been made.
 */
export const ADDITIONS: readonly Addition[] = [
  {
    table: 'oauth1_notes',
    column: 'consumer_key',
    type: 'text',
    mysqlType: 'varbinary(1020)',
    indexes: [
      { name: 'oauth1_notes_by_consumer', columns: 'consumer_key', where: 'consumer_key is not null' },
    ],
  },
  // It is not in `extras`, whose unknown properties the release before drops when it rewrites a row.
  {
    table: 'oauth1_grants',
    column: 'tenant_id',
    type: 'text',
    mysqlType: 'varbinary(1020)',
    indexes: [
      { name: 'oauth1_grants_by_tenant', columns: 'tenant_id, id', where: 'tenant_id is not null' },
      {
        name: MEMBER_INDEX,
        columns: 'user_id, tenant_id, consumer_key, expires_at',
        where: 'tenant_id is not null',
      },
    ],
  },
];

/**
 * Only SQLite has these, where a statement that reads many rows would hold up the event loop. Each takes the place of
 * one without the tenant, so that a write has no more indexes to keep. The release before can use them too.
 */
export const SUMMARY_INDEXES: readonly (Index & { readonly replaces: string })[] = [
  'expires_at',
  'created_at',
  'last_used_at',
].map((column) => ({
  name: `oauth1_summary_by_${column}`,
  replaces: `oauth1_summary_${column}`,
  table: 'oauth1_grants',
  columns: `user_id, consumer_key, scopes, tenant_id, ${column}`,
  where: `stage = 'active'${column === 'last_used_at' ? ' and last_used_at is not null' : ''}`,
}));

/** Version 1 may have all, some or none of these, each a bigint. Version 2 has them all. */
export const LAST_USE_COLUMNS = [
  ['oauth1_consumers', 'last_used_at'],
  ['oauth1_consumers', 'watched_since'],
  ['oauth1_grants', 'last_used_at'],
  ['oauth1_grants', 'watched_since'],
  ['oauth1_schema', 'usage_since'],
] as const;

export const REMOVED_COLUMNS = 'id, consumer_key, user_id, stage';
