// One Express route behind the strategy named in the arguments. It reports its CPU time when asked.
const { createHmac } = require('node:crypto');
const express = require('express');
const { lookUps } = require('./measure');

const [name] = process.argv.slice(2);
const doing = (work) => ({
  authenticate(req) {
    work(req);
    this.success({ id: 2 }, {});
  },
});
const BASELINES = {
  'no check': doing(() => {}),
  'createHmac alone': doing((req) =>
    createHmac('sha1', 'key').update(req.headers.authorization).digest('base64'),
  ),
};
const strategy = BASELINES[name] ?? new (require(name).TokenStrategy)(...lookUps());

// passport-http-oauth loads Passport 0.1, whose patch of the prototype breaks Passport 0.7.
for (const method of ['login', 'logIn', 'logout', 'logOut'])
  delete require('node:http').IncomingMessage.prototype[method];

const server = express()
  .get('/api/photos', require('passport').authenticate(strategy, { session: false }), (req, res) =>
    res.json({ user: req.user.id, file: req.query.file }),
  )
  .listen(0, '127.0.0.1', () => process.send(server.address().port));
process.on('message', () => process.send(process.cpuUsage())).on('disconnect', () => process.exit());
