CREATE TABLE oauth1_schema (version integer not null);
INSERT INTO oauth1_schema VALUES (1);
CREATE TABLE oauth1_keys (id text primary key);
INSERT INTO oauth1_keys VALUES ('10b4d7349dd0');
CREATE TABLE oauth1_consumers (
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
    );
INSERT INTO oauth1_consumers VALUES ('4i05ikZv9DOtKeFGo9umbfBF', 1, 'bob', 'Fotos für alle', 'https://app.test', '["oob","https://app.test/cb"]', '["read","write"]', '["HMAC-SHA1"]', NULL, 0, '10b4d7349dd0.vkmF3RcOh9PMIbrulLw_ONjeWBxhk4t5QSQwzkNePyEuLWJ7V4ADAt_PBH0JT-wRhabQQU-ouUTKvzuRoJGsXdFobZg', '10b4d7349dd0.2u7u-qzKuh6XbKsu8Xm5fRVUwHWH1f_TxUcs3hMYgJ1VbBO5f2sR9onwvgtuh5oI0OcQ9uqSk8U6Z0wElSojXyLrA48', 1800003600002, 1800000000001);
CREATE INDEX oauth1_consumers_by_owner on oauth1_consumers (owner_id);
CREATE TABLE oauth1_grants (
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
    );
INSERT INTO oauth1_grants VALUES ('5L41RTQLgpplOLRVdccN', 0, '4i05ikZv9DOtKeFGo9umbfBF', 'active', '7hSuSIvm6C3oUyaAVkxMOJRCxBiFpemZId_m15kzkBk', '10b4d7349dd0.QG__lHF__31PA2TYRH-FO-fAd-yi10MeDnVcVmbCfyDxBgD8DrU_Qoyvytn92ifvuRZRkVDDuupSk844gAgt2ZgFSxw', 1800000060005, '["read"]', 'ann', NULL, NULL, 0, 'vnJH10_V4we8vhJ-uFoQRhY6l-s_7am8MjYbbHMGJzc', 3600, 1800003600004, 1800000000004);
INSERT INTO oauth1_grants VALUES ('sXgmW3S41SrUCcJULOyv', 1, '4i05ikZv9DOtKeFGo9umbfBF', 'approved', 'R4LxYFpDCvzeJR1OGDioXjZ7jVXcS3e2NGepdL0OrVY', '10b4d7349dd0.6YpHwYNdc1W2JfM7U1KYsbImlot4lCASIu0l-X5FHJ68l34-X_G3ly54kk146LGM4l52NE-dK9JtaOdGjjFkt0M3kqg', 1800000900006, '["write"]', 'ann', 'oob', 'snWhhYHX6jDAvg7yhpHhoTi-ooqR1lQAdqbcZ7YoWDI', 0, NULL, 86400, 1800000900006, 1800000000007);
CREATE INDEX oauth1_grants_by_consumer on oauth1_grants (consumer_key);
CREATE INDEX oauth1_grants_by_key on oauth1_grants (substr(secret, 1, 12));
CREATE INDEX oauth1_grants_by_user on oauth1_grants (user_id);
CREATE INDEX oauth1_grants_by_expiry on oauth1_grants (expires_at) where expires_at is not null;
CREATE TABLE oauth1_nonces (digest text primary key, expires_at bigint not null);
INSERT INTO oauth1_nonces VALUES ('jRegd0CuNS_sy6T0dmgSNwsymuOIAZYBqJrm7yfQqGA', 1800000301000);
CREATE INDEX oauth1_nonces_by_expiry on oauth1_nonces (expires_at);
alter table oauth1_consumers add column last_used_at bigint;
alter table oauth1_consumers add column watched_since bigint;
alter table oauth1_grants add column last_used_at bigint;
alter table oauth1_grants add column watched_since bigint;
alter table oauth1_schema add column usage_since bigint;
update oauth1_schema set usage_since = 1800000001000;
update oauth1_consumers set last_used_at = 1800000003000;
update oauth1_grants set last_used_at = 1800000003000, watched_since = 1800000002000 where stage = 'active';
create index oauth1_grants_by_holder on oauth1_grants (user_id, consumer_key, expires_at);
create index oauth1_grants_by_stage on oauth1_grants (stage, id);
drop index oauth1_grants_by_user;
create table oauth1_notes (id text primary key, value text not null, expires_at bigint);
create index oauth1_notes_by_expiry on oauth1_notes (expires_at) where expires_at is not null;
alter table oauth1_consumers add column extras text;
alter table oauth1_grants add column extras text;
update oauth1_consumers set extras = '{"flows":["two-legged","lti"]}' where owner_id is null and extras is null;
update oauth1_schema set version = 2 where version < 2;
update oauth1_consumers set extras = '{"flows":["lti"]}';
