const crypto = require('node:crypto');
const { TokenStrategy } = require('oauth1-provider');
const { lookUps } = require('../support/look-ups');
const { request } = require('../support/signer');

afterEach(() => jest.restoreAllMocks());

const challengeTo = (strategy, req) =>
  new Promise((fail) => Object.assign(strategy, { fail }).authenticate(req));

test('after the first second, a strategy explains for a twentieth of the time, and says so', async () => {
  // A clock on which each HMAC takes 10 ms.
  let time = 0;
  const { createHmac } = crypto;
  jest.spyOn(performance, 'now').mockImplementation(() => time);
  jest.spyOn(crypto, 'createHmac').mockImplementation((...given) => {
    time += 10;
    return createHmac(...given);
  });

  const create = () => new TokenStrategy({ ...lookUps, explain: true });
  async function refuse(strategy) {
    const req = request({ target: '/r?a=1', signed: { url: 'http://h.test/r' } });
    const start = time;
    const challenge = decodeURIComponent(await challengeTo(strategy, req));
    return { challenge, spent: time - start - 10 };
  }

  const strategy = create();
  const answers = [];
  while (answers.length < 600) {
    time += 1000;
    answers.push(await refuse(strategy));
  }
  const spent = answers.reduce((sum, answer) => sum + answer.spent, 0);
  expect(answers[0].challenge).toContain('query-not-signed');
  expect(spent).toBeGreaterThan(time * 0.04);
  expect(spent).toBeLessThan(time * 0.05 + 1000 + answers[0].spent);

  const plain = answers.find((answer) => answer.spent === 0).challenge;
  expect(plain).toMatch(/signature_invalid.*explained too many/);
  expect(plain).not.toContain('xoauth_');
  expect((await refuse(create())).challenge).toContain('query-not-signed');
});

describe('on a machine so busy that each explanation takes a minute', () => {
  async function explanationsGiven(call) {
    let time = 0;
    let readings = 0;
    // The clock is read before and after an explanation, and stands still between two of them.
    jest.spyOn(performance, 'now').mockImplementation(() => (time += (readings++ % 2) * 60_000));
    const strategy = new TokenStrategy({ ...lookUps, explain: true });
    for (let given = 0; given < 100; given++) {
      const challenge = await challengeTo(strategy, request(call));
      if (!challenge.includes('xoauth_base_string')) return given;
    }
    return Infinity;
  }

  test('the first 64 are given', async () => {
    expect(await explanationsGiven({ signed: { url: 'https://h.test/r' } })).toBe(64);
  });

  test('only five are given of those that run to their budget', async () => {
    expect(await explanationsGiven({ form: `a=${'x'.repeat(20_000)}+~!`, secret: 'wrong' })).toBe(5);
  });
});
