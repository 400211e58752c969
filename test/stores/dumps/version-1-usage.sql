alter table oauth1_consumers add column last_used_at bigint;
alter table oauth1_consumers add column watched_since bigint;
alter table oauth1_grants add column last_used_at bigint;
alter table oauth1_grants add column watched_since bigint;
alter table oauth1_schema add column usage_since bigint;
update oauth1_schema set usage_since = 1800000001000;
update oauth1_consumers set last_used_at = 1800000003000;
update oauth1_grants set last_used_at = 1800000003000, watched_since = 1800000002000 where stage = 'active';
