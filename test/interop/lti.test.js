const express = require('express');
const OAuth = require('oauth-1.0a');
const { createHmac } = require('node:crypto');
const { TwoLeggedStrategy } = require('oauth1-provider');
const supertest = require('supertest');
const { guard } = require('../support/look-ups');

test('an LTI 1.1 launch that oauth-1.0a signs the way Canvas does is accepted once', async () => {
  const strategy = new TwoLeggedStrategy({
    lti: true,
    baseUrl: 'https://tool.test',
    findConsumer: (key) => ({ consumer: key, secret: 'shared' }),
  });
  const app = express().post('/launch', express.urlencoded({ extended: true }), guard(strategy), (req, res) =>
    res.json([req.user, req.body.lis_person_name_full]),
  );
  const platform = new OAuth({
    consumer: { key: 'lms', secret: 'shared' },
    signature_method: 'HMAC-SHA1',
    hash_function: (base, key) => createHmac('sha1', key).update(base).digest('base64'),
  });
  const data = {
    lti_message_type: 'basic-lti-launch-request',
    lti_version: 'LTI-1p0',
    resource_link_id: '1',
    lis_person_name_full: "Zoë O'Neil",
    custom_note: 'a\r\nb',
    oauth_callback: 'about:blank',
    m: '51',
  };
  const form = { ...data, ...platform.authorize({ url: 'https://tool.test/launch', method: 'POST', data }) };
  await supertest(app).post('/launch?m=51').type('form').send(form).expect(200, ['lms', "Zoë O'Neil"]);
  await supertest(app).post('/launch?m=51').type('form').send(form).expect(401);
});
