alter table oauth1_grants add column tenant_id varbinary(1020);
alter table oauth1_grants add index oauth1_grants_by_tenant (tenant_id, id);
alter table oauth1_grants add index oauth1_grants_by_member (user_id, tenant_id, consumer_key, expires_at);
update oauth1_grants set tenant_id = 'acme' where stage = 'active';
