-- In place of profile, list the scopes that you gave createProvider, with spaces between them.
select c.key, c.secret, c.name, c.url as site, c.user_id as owner_id,
  coalesce(nullif(c.callback_url, ''), 'any') as callbacks, 'profile' as scopes
from client_applications c;
