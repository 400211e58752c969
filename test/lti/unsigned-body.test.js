const { TwoLeggedStrategy } = require('oauth1-provider');
const multer = require('multer');
const express = require('express');
const { serve } = require('../support/http');
const { findConsumer, guard, outcomeOf } = require('../support/look-ups');
const { hashOf, request } = require('../support/signer');

const LAUNCH =
  'lti_message_type=basic-lti-launch-request&lti_version=LTI-1p0&resource_link_id=1&roles=Learner';
const BODIES = {
  'application/json': '{"roles":"Instructor"}',
  'multipart/form-data; boundary=B':
    '--B\r\nContent-Disposition: form-data; name="roles"\r\n\r\nInstructor\r\n--B--\r\n',
};
const movedToQuery = (type, oauth) =>
  request({
    method: 'POST',
    target: `/r?${LAUNCH}`,
    token: undefined,
    body: BODIES[type],
    headers: { 'content-type': type },
    oauth,
  });

describe.each(Object.keys(BODIES))('a launch that is moved into the query, beside %s', (type) => {
  const parsers = [express.json(), multer().none()];

  test.each([
    [{}, parsers, []],
    [{}, [], parsers],
    [{ requireBodyHash: false }, parsers, []],
    [{ allowUnverifiedBody: true }, parsers, []],
  ])('is refused with %j', async (options, before, after) => {
    const strategy = new TwoLeggedStrategy({ findConsumer, lti: true, ...options });
    const { send } = await serve(
      express().use(...before, guard(strategy), ...after, (req, res) => res.json(req.body)),
    );
    expect(await send(movedToQuery(type))).toMatchObject({
      status: 400,
      report: { oauth_parameters_absent: 'oauth_body_hash' },
    });
  });

  test('passes verifyRequest only if that body is hashed', async () => {
    const options = { findAccessToken: undefined, lti: true };
    expect(await outcomeOf(movedToQuery(type), options)).toBe('400 parameter_absent');
    expect(await outcomeOf(movedToQuery(type, { oauth_body_hash: hashOf(BODIES[type]) }), options)).toBe(
      '200',
    );
  });
});
