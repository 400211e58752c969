// A failing store is the app's error. The developer is not told that the form was wrong.
const express = require('express');
const { createMemoryStore } = require('oauth1-provider');
const { DEMO } = require('../support/example');
const { startRouter } = require('../support/router-app');

const LIST = '/oauth/developer';
const OWN = `${LIST}/consumer?key=${DEMO.consumerKey}`;

test.each([
  {
    action: 'registering',
    page: LIST,
    form: '/developer',
    part: 'consumers',
    method: 'insert',
    fields: { name: 'New', callbacks: 'oob' },
  },
  { action: 'editing', page: OWN, form: OWN, part: 'consumers', method: 'replace', fields: { name: 'New' } },
  {
    action: 'rotating a secret',
    page: OWN,
    form: `/rotate?key=${DEMO.consumerKey}`,
    part: 'consumers',
    method: 'replace',
  },
  {
    action: 'making a personal token',
    page: OWN,
    form: `/token?key=${DEMO.consumerKey}`,
    part: 'grants',
    method: 'insert',
  },
])(
  "a store's failure while $action reaches the app's error handler",
  async ({ page, form, part, method, fields }) => {
    const store = createMemoryStore();
    const { visitor } = await startRouter(express, {
      store,
      developers: { allow: () => true, personalTokens: true },
      consumer: { ownerId: 'ann' },
    });
    const shown = await visitor.open(page);
    jest.spyOn(store[part], method).mockRejectedValue(new Error('The database is down.'));
    expect(await visitor.submit(shown, form, fields)).toMatchObject({
      status: 500,
      html: 'app: The database is down.',
    });
  },
);
