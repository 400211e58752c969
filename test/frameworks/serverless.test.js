const express = require('express');
const serverless = require('serverless-http');
const { apiGateway } = require('../support/api-gateway');
const { serve } = require('../support/http');
const { tokenGuard } = require('../support/look-ups');
const { request } = require('../support/signer');
const { WRONG } = require('./calls');

test.each([
  ['REST', 'http://h.test/prod'],
  ['HTTP', 'http://h.test'],
])('Express under serverless-http works behind a %s API with a stage', async (kind, baseUrl) => {
  const app = express().use(tokenGuard({ baseUrl }), express.urlencoded(), (req, res) => res.json(req.body));
  const { send } = await serve(undefined, () => apiGateway(kind, serverless(app)));
  const call = { target: '/prod/r?b=2&b=1', form: 'a=1' };
  expect((await send(request(call))).text).toBe('{"a":"1"}');
  expect((await send(request({ ...call, form: '', body: 'a=1' }))).outcome).toBe(WRONG);
});
