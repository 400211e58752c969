const express = require('express');
const { LtiStrategy } = require('oauth1-provider');
const { createOutcomes, createRoster } = require('oauth1-provider/lti');
const { createTestLms } = require('oauth1-provider/testing');
const { serve } = require('../support/http');
const { findConsumer, guard } = require('../support/look-ups');
const { KEYS } = require('../support/rosters');

let lms;
afterEach(() => lms.close());

test.each([
  ['XML', {}, true],
  ['JSON', { ext_ims_lis_memberships_id: undefined }, false],
])(
  "a teacher's launch leads through the %s roster to a grade for a student who never launched",
  async (_service, fields, hasId) => {
    lms = await createTestLms({
      ...KEYS,
      members: [{ user_id: '9', roles: 'Learner', lis_person_name_full: 'Zoë & <Ng>' }],
    });
    const tool = await serve(
      express().use(guard(new LtiStrategy({ findConsumer })), (req, res) => res.json(req.authInfo.launch)),
    );
    const launch = await (
      await lms.launch(tool.url, { user_id: '2', roles: 'Instructor', ...fields })
    ).json();
    expect('id' in launch.roster).toBe(hasId);

    const members = await createRoster(KEYS).list(launch, { forLink: true });
    expect(members).toMatchObject([
      { id: '9', name: 'Zoë & <Ng>', roles: { course: ['Learner'] } },
      { ...launch.user, roles: launch.roles },
    ]);
    await createOutcomes(KEYS).replace(members[0].outcome, 0.5);
    expect(lms.gradeOf('9')).toBe(0.5);
    expect(lms.refusals).toEqual([]);

    await expect(createRoster({ ...KEYS, consumerSecret: 'a wrong one' }).list(launch)).rejects.toMatchObject(
      {
        name: 'RosterError',
        description: expect.stringMatching(/signature/i),
      },
    );
  },
);
