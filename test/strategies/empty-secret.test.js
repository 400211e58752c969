const express = require('express');
const { ConsumerStrategy, LtiStrategy, TwoLeggedStrategy } = require('oauth1-provider');
const { serve } = require('../support/http');
const { findAccessToken, guard, outcomeOf } = require('../support/look-ups');
const { request, rsaKeys } = require('../support/signer');

const LAUNCH = 'lti_message_type=basic-lti-launch-request&lti_version=LTI-1p0&resource_link_id=1&user_id=7';

const withRow = (row) => ({ findConsumer: () => ({ consumer: {}, ...row }) });
const forged = (call) => request({ secret: '', token: undefined, ...call });

async function outcomeAt(strategy, call) {
  const { send } = await serve(express().use(guard(strategy), (_req, res) => res.end()));
  return (await send(call)).outcome;
}

test.each(['', Buffer.alloc(0)])(
  'a two-legged call or a launch with the secret %p is refused',
  async (secret) => {
    const lookups = withRow({ secret });
    const byCallback = new TwoLeggedStrategy((_key, done) => done(null, {}, secret));
    expect(await outcomeAt(byCallback, forged())).toBe('403 permission_denied');
    expect(await outcomeAt(new LtiStrategy(lookups), forged({ form: LAUNCH }))).toBe('403 permission_denied');
    expect(await outcomeOf(forged(), { ...lookups, findAccessToken: undefined })).toBe(
      '403 permission_denied',
    );
  },
);

test("an RSA partner's empty column is no secret, and its key still works", async () => {
  const { publicKey, privateKey } = rsaKeys();
  const lookups = withRow({ secret: '', publicKey });
  const atTokenEndpoint = new ConsumerStrategy({ ...lookups, findRequestToken: findAccessToken });
  for (const strategy of [new TwoLeggedStrategy(lookups), atTokenEndpoint]) {
    expect(await outcomeAt(strategy, forged())).toBe('400 signature_method_rejected');
    const signed = forged({ privateKey, oauth: { oauth_signature_method: 'RSA-SHA1' } });
    expect(await outcomeAt(strategy, signed)).toBe('200');
  }
});

test("the app's own token endpoint takes an empty secret", async () => {
  const strategy = new ConsumerStrategy({ ...withRow({ secret: '' }), findRequestToken: findAccessToken });
  expect(await outcomeAt(strategy, forged())).toBe('200');
});
