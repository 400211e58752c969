create table if not exists oauth1_schema (version integer not null primary key) engine = InnoDB;
insert ignore into oauth1_schema values (0);
create table if not exists oauth1_keys (id varbinary(64) primary key) engine = InnoDB;
create table if not exists oauth1_consumers (
      `key` varbinary(1020) primary key,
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
    ) engine = InnoDB row_format = dynamic;
create table if not exists oauth1_grants (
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
      foreign key (consumer_key) references oauth1_consumers (`key`) on delete cascade
    ) engine = InnoDB row_format = dynamic;
create table if not exists oauth1_nonces (
      digest varbinary(64) primary key,
      expires_at bigint not null,
      batch varbinary(16) not null,
      index oauth1_nonces_by_expiry (expires_at)
    ) engine = InnoDB;
update oauth1_schema set version = 1;
insert into oauth1_keys values ('10b4d7349dd0');
insert into oauth1_consumers values ('4i05ikZv9DOtKeFGo9umbfBF', 1, 'bob', X'466f746f732066c3bc7220616c6c65', 'https://app.test', '[\"oob\",\"https://app.test/cb\"]', '[\"read\",\"write\"]', '[\"HMAC-SHA1\"]', NULL, 0, '10b4d7349dd0.tpLSSt7BUQOjnm7PYzY7wf-qakGJ7rn-yYgX5RZfLN4IPLVzvEw5lNCoxfnnhlwCuTP84tW5ws1cTvT0Yv_OLkDFqQc', '10b4d7349dd0.XtIu4usLzP_11CO9GHWLUYAZEnFZRDodMk2LOMhqClopM79IyAEFbjSbcLTlpYQFwGA3BqDAcAfCc7P2eqGI8k7StF4', 1800003600002, 1800000000001);
insert into oauth1_grants values ('5L41RTQLgpplOLRVdccN', 0, '4i05ikZv9DOtKeFGo9umbfBF', 'active', '7hSuSIvm6C3oUyaAVkxMOJRCxBiFpemZId_m15kzkBk', '10b4d7349dd0.npoZekA1mNXrUykjd9gqHS1q6VVWPQMgD_NXMRer9oIkiSdAr4DAeywEj75DOvC-64zZVCNefZETbJq7uEqIayWJoW8', 1800000060005, '[\"read\"]', 'ann', NULL, NULL, 0, 'vnJH10_V4we8vhJ-uFoQRhY6l-s_7am8MjYbbHMGJzc', 3600, 1800003600004, 1800000000004);
insert into oauth1_grants values ('sXgmW3S41SrUCcJULOyv', 1, '4i05ikZv9DOtKeFGo9umbfBF', 'approved', 'R4LxYFpDCvzeJR1OGDioXjZ7jVXcS3e2NGepdL0OrVY', '10b4d7349dd0.nhWxGe1Rb2E7RmI4zJ7i3n3SGo1kklheyd3-QsrCnnnDEBftRTT26W2SCGbPckMZAgMa9J3DgZs8N65Oh9WRmWsKSDk', 1800000900006, '[\"write\"]', 'ann', 'oob', 'snWhhYHX6jDAvg7yhpHhoTi-ooqR1lQAdqbcZ7YoWDI', 0, NULL, 86400, 1800000900006, 1800000000007);
insert into oauth1_nonces values ('jRegd0CuNS_sy6T0dmgSNwsymuOIAZYBqJrm7yfQqGA', 1800000301000, 'JdHmsD4GNkWyyNao');
alter table oauth1_consumers add column last_used_at bigint;
alter table oauth1_consumers add column watched_since bigint;
alter table oauth1_grants add column last_used_at bigint;
alter table oauth1_grants add column watched_since bigint;
alter table oauth1_schema add column usage_since bigint;
update oauth1_schema set usage_since = 1800000001000;
update oauth1_consumers set last_used_at = 1800000003000;
update oauth1_grants set last_used_at = 1800000003000, watched_since = 1800000002000 where stage = 'active';
create table if not exists oauth1_notes (
      id varbinary(255) primary key,
      value mediumblob not null,
      expires_at bigint,
      index oauth1_notes_by_expiry (expires_at)
    ) engine = InnoDB;
alter table oauth1_consumers add column extras mediumblob;
alter table oauth1_grants add column extras mediumblob, add index oauth1_grants_by_holder (user_id, consumer_key, expires_at), add index oauth1_grants_by_stage (stage, id), drop index oauth1_grants_by_user;
set session sql_safe_updates = 0;
update oauth1_consumers set extras = '{"flows":["two-legged","lti"]}' where owner_id is null and extras is null;
update oauth1_schema set version = 2 where version < 2;
update oauth1_consumers set extras = '{"flows":["lti"]}';
