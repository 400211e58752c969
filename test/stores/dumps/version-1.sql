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
INSERT INTO oauth1_consumers VALUES ('k7kumhyir7HxBBcBcihJDdL2', 1, 'bob', 'Fotos für alle', 'https://app.test', '["oob","https://app.test/cb"]', '["read","write"]', '["HMAC-SHA1"]', NULL, 0, '10b4d7349dd0.3j1D8RFRGaux-WVQQ1Xf7AzFAZI7TqGdZUWTq1Ho6zGL5XCeqCNfvGv_L9cDcSH3ykZ2uOIg-bEqIQwciDygNZGKCA0', '10b4d7349dd0.GF9w6knw4_-JaCyohuFs6ch22CuMVE1k1E9oq2HyvpQdh2Mum47QMeQMBKlNRuK0KPSUVVgQq9x7b6VM3MHZ-MWkw4I', 1800003600002, 1800000000001);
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
INSERT INTO oauth1_grants VALUES ('m8xoNKUviegb4cRW7LG8', 0, 'k7kumhyir7HxBBcBcihJDdL2', 'active', 'I_on0I8b7AT5jwzZg37DocDGf45Mx1IlNv2P3xJFKSA', '10b4d7349dd0.bBhBJ3P3jrcnSk0b9INT5EKfHbttcjmSeGyd3Y5km1SWkSeH6pPQfwu0tLkASpB_9rktJtqxhpnsmiMfusAV1RUDiMA', 1800000060005, '["read"]', 'ann', NULL, NULL, 0, 'K1a0GcmH7XqGbVKq-lh93DzYxWuZ_FFJBvPH3iURink', 3600, 1800003600004, 1800000000004);
INSERT INTO oauth1_grants VALUES ('WIfMXACIvSfAprBYpwYn', 1, 'k7kumhyir7HxBBcBcihJDdL2', 'approved', 'h4yiTPuJ3ftGmXTNd1k_G_grNtjxluxZCzHpLSVLyiE', '10b4d7349dd0.RdGU73NoSzO3_m5U7TROMaPMudyrbGB_yPoiMawrJdOSHXOo5rSKQcnIbEQ72bfp35GKBaWysZina6RN7Hozp6k5AYs', 1800000900006, '["write"]', 'ann', 'oob', '4rlx8Nq-4XOCbAAH3jdAhdXa5A_Rp61EC1Ea_FfY5pM', 0, NULL, 86400, 1800000900006, 1800000000007);
CREATE INDEX oauth1_grants_by_consumer on oauth1_grants (consumer_key);
CREATE INDEX oauth1_grants_by_user on oauth1_grants (user_id);
CREATE INDEX oauth1_grants_by_expiry on oauth1_grants (expires_at) where expires_at is not null;
CREATE TABLE oauth1_nonces (digest text primary key, expires_at bigint not null);
INSERT INTO oauth1_nonces VALUES ('_OSQwAPFx3UqVnAiDVB0KPepYZIqwJlylcX4q-Klok8', 1800000301000);
CREATE INDEX oauth1_nonces_by_expiry on oauth1_nonces (expires_at);
