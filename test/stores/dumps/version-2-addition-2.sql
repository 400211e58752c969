alter table oauth1_grants add column tenant_id text;
create index oauth1_grants_by_tenant on oauth1_grants (tenant_id, id) where tenant_id is not null;
create index oauth1_grants_by_member on oauth1_grants (user_id, tenant_id, consumer_key, expires_at) where tenant_id is not null;
update oauth1_grants set tenant_id = 'acme' where stage = 'active';
