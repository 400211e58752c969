-- Do not filter by is_approved, which is false for every access token.
select t.key as token, t.secret, c.key as consumer_key, t.user_id,
  s.name as scopes, t.timestamp as created_at
from oauth_provider_token t
join oauth_provider_consumer c on c.id = t.consumer_id
left join oauth_provider_scope s on s.id = t.scope_id
where t.token_type = 2;
