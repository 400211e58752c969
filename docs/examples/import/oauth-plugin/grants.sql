-- In older tables, expires_at is called valid_to. Export t.scope as scopes if your app limits tokens by it.
-- Revoked tokens are exported so that a second import notices those that were revoked after the first.
select t.token, t.secret, c.key as consumer_key, t.user_id,
  'profile' as scopes, t.created_at, t.expires_at, t.invalidated_at as revoked
from oauth_tokens t
join client_applications c on c.id = t.client_application_id
where t.type = 'AccessToken' and t.authorized_at is not null;
