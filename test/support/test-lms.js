// A test LMS and a tool that it launches, for each test of the file.
const express = require('express');
const { LtiStrategy } = require('oauth1-provider');
const { createTestLms } = require('oauth1-provider/testing');
const { serve } = require('./http');
const { guard } = require('./look-ups');

const KEYS = { consumerKey: 'my-lms', consumerSecret: 's!cret & more' };

const open = [];
afterEach(() => Promise.all(open.splice(0).map((lms) => lms.close())));

async function startLms(options) {
  open.push(await createTestLms({ ...KEYS, ...options }));
  return open.at(-1);
}

/** `launch` gives the launch as our own strategy read it. */
async function lmsWithTool(options) {
  const strategy = new LtiStrategy({
    findConsumer: (key) => ({ consumer: key, secret: KEYS.consumerSecret }),
  });
  const tool = await serve(express().post('/', guard(strategy), (req, res) => res.json(req.authInfo.launch)));
  const lms = await startLms(options);
  return { lms, tool, launch: async (fields) => (await lms.launch(`${tool.url}/?a=1`, fields)).json() };
}

module.exports = { KEYS, lmsWithTool, startLms };
