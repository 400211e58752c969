import { KEEP_FLOWS, type Index } from './schema';

/** MySQL has no `if not exists` for a column or an index. */
const alteringIfAbsent = (table: string, view: string, condition: string, changes: string[]): string[] => [
  `set @oauth1_step = if(exists(
      select 1 from information_schema.${view}
      where table_schema = database() and table_name = '${table}' and ${condition}
    ), 'do 0', 'alter table ${table} ${changes.join(', ')}')`,
  'prepare oauth1_step from @oauth1_step',
  'execute oauth1_step',
];

/** `others` are made in the same step, so all or none are there. */
export const addingIfAbsent = (table: string, column: string, type: string, ...others: string[]): string[] =>
  alteringIfAbsent(table, 'columns', `column_name = '${column}'`, [
    `add column ${column} ${type}`,
    ...others,
  ]);

export const indexingIfAbsent = ({ name, table, columns }: Index): string[] =>
  alteringIfAbsent(table, 'statistics', `index_name = '${name}'`, [`add index ${name} (${columns})`]);

/**
 * The statements that lead to each version, in SQL that MySQL 8 and MariaDB both take. Each is safe to repeat.
 * 1020 bytes hold any 255 characters. A released entry never changes: add the next one, and a dump of it.
 */
export const MYSQL_MIGRATIONS: readonly (readonly string[])[] = [
  [
    'create table if not exists oauth1_keys (id varbinary(64) primary key) engine = InnoDB',
    `create table if not exists oauth1_consumers (
      \`key\` varbinary(1020) primary key,
      revision integer not null,
      owner_id varbinary(1020),
      name blob not null,
      site blob,
      callbacks mediumblob not null,
      scopes mediumblob not null,
      signature_methods blob,
      public_key blob,
      disabled integer not null,
      secret blob not null,
      previous_secret blob,
      previous_secret_expires_at bigint,
      created_at bigint not null,
      index oauth1_consumers_by_owner (owner_id)
    ) engine = InnoDB row_format = dynamic`,
    `create table if not exists oauth1_grants (
      id varbinary(255) primary key,
      revision integer not null,
      consumer_key varbinary(1020) not null,
      stage varbinary(16) not null,
      token_hash varbinary(255) not null unique,
      secret blob not null,
      token_expires_at bigint,
      scopes mediumblob not null,
      user_id varbinary(1020),
      callback_url blob,
      verifier_hash varbinary(255),
      wrong_verifiers integer not null,
      handle_hash varbinary(255),
      lifetime bigint,
      expires_at bigint,
      created_at bigint not null,
      index oauth1_grants_by_consumer (consumer_key),
      index oauth1_grants_by_key (secret(12)),
      index oauth1_grants_by_user (user_id),
      index oauth1_grants_by_expiry (expires_at),
      foreign key (consumer_key) references oauth1_consumers (\`key\`) on delete cascade
    ) engine = InnoDB row_format = dynamic`,
    `create table if not exists oauth1_nonces (
      digest varbinary(64) primary key,
      expires_at bigint not null,
      batch varbinary(16) not null,
      index oauth1_nonces_by_expiry (expires_at)
    ) engine = InnoDB`,
  ],
  [
    `create table if not exists oauth1_notes (
      id varbinary(255) primary key,
      value mediumblob not null,
      expires_at bigint,
      index oauth1_notes_by_expiry (expires_at)
    ) engine = InnoDB`,
    ...addingIfAbsent('oauth1_consumers', 'extras', 'mediumblob'),
    ...addingIfAbsent(
      'oauth1_grants',
      'extras',
      'mediumblob',
      'add index oauth1_grants_by_holder (user_id, consumer_key, expires_at)',
      'add index oauth1_grants_by_stage (stage, id)',
      'drop index oauth1_grants_by_user',
    ),
    'set session sql_safe_updates = 0',
    KEEP_FLOWS,
  ],
];
