// A request with no OAuth in it gets the challenge. It is nobody's failed call, so it is not reported.
const express = require('express');
const { TokenStrategy, verifyRequest } = require('oauth1-provider');
const { startBareProvider } = require('../support/bare-provider');
const { serve } = require('../support/http');
const { guard } = require('../support/look-ups');
const { request } = require('../support/signer');

async function throughStrategy(req, options) {
  const { send } = await serve(express().use(guard(new TokenStrategy(options))));
  return send(req);
}

test.each([
  ['verifyRequest', (req, options) => verifyRequest(req, options).catch((refusal) => refusal)],
  ['a strategy', throughStrategy],
])('%s refuses an unsigned request with no event and no call of onRefusal', async (_name, answerTo) => {
  const { provider, strategyOptions } = await startBareProvider();
  const [onEvent, onRefusal] = [jest.fn(), jest.fn()];
  provider.on('refused', onEvent);
  const options = { ...strategyOptions, onRefusal };

  const unsigned = { method: 'GET', url: '/r', headers: { host: 'h.test' } };
  expect((await answerTo(unsigned, options)).status).toBe(401);
  expect(onEvent).not.toHaveBeenCalled();
  expect(onRefusal).not.toHaveBeenCalled();

  expect((await answerTo(request({ key: 'unknown' }), options)).status).toBe(401);
  expect(onEvent).toHaveBeenCalledTimes(1);
  expect(onRefusal).toHaveBeenCalledTimes(1);
});
