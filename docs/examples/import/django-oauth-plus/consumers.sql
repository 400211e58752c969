-- The status is 1 for pending, 2 for accepted, 3 for canceled and 4 for rejected. The library does not check it, so
-- pending consumers are kept working. In place of profile, list every name in oauth_provider_scope that is in use.
select c.key, c.secret, c.name, c.user_id as owner_id,
  'any' as callbacks, 'profile' as scopes, c.status in (3, 4) as disabled
from oauth_provider_consumer c;
