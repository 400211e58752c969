// A workspace's administrator sees and revokes its apps. Mount this behind your sign-in and your guard against
// cross-site requests. `isAdmin(user, tenantId)` is your own check.
const { Router } = require('express');

module.exports = (provider, isAdmin) =>
  Router()
    .use('/workspaces/:tenantId/apps', async (req, res, next) => {
      if (await isAdmin(req.user, req.params.tenantId)) next();
      else res.sendStatus(403);
    })
    .get('/workspaces/:tenantId/apps', async (req, res) => {
      const grants = await provider.grants.list({ tenantId: req.params.tenantId });
      const keys = [...new Set(grants.map((grant) => grant.consumerKey))];
      const apps = await Promise.all(keys.map((key) => provider.consumers.find(key)));
      res.json(apps.filter(Boolean).map(({ key, name }) => ({ key, name })));
    })
    .delete('/workspaces/:tenantId/apps/:consumerKey', async (req, res) => {
      const { tenantId, consumerKey } = req.params;
      const actor = provider.userId(req.user);
      res.json({ revoked: await provider.grants.revoke({ tenantId, consumerKey }, { actor, by: 'user' }) });
    });
