const {
  createMemoryNonceStore,
  createMemoryStore,
  createProvider,
  verifyRequest,
} = require('oauth1-provider');
const { adminApp } = require('../support/admin');
const { CREDENTIALS, request } = require('../support/signer');

const { key, secret } = CREDENTIALS;
let time;
const now = () => time * 1000;
beforeEach(() => (time = 2_000_000_000));

const behind = (seconds, more) =>
  request({ token: undefined, oauth: { oauth_timestamp: String(time - seconds) }, ...more });
const outcome = (req, { findConsumer, nonceStore }) =>
  verifyRequest(req, { findConsumer, nonceStore, now }).then(
    () => 'accepted',
    (error) => error.code ?? error.message,
  );

async function fromProvider() {
  const store = createMemoryStore({ now });
  const provider = createProvider({ store, now, findUser() {} });
  for (const one of [key, 'other'])
    await provider.consumers.register({ name: 'A', key: one, secret, flows: ['two-legged'] });
  return {
    // Each call comes to another process, which shares only the store.
    options: () => ({
      ...provider.strategyOptions,
      nonceStore: { claim: (...given) => store.nonces.claim(...given) },
    }),
    setWindow: (timestampWindow) => provider.consumers.update(key, { timestampWindow }),
  };
}

function fromOwnLookup() {
  const windows = {};
  const findConsumer = (sent) => ({ consumer: {}, secret, timestampWindow: windows[sent] });
  const options = { findConsumer, nonceStore: createMemoryNonceStore({ now }) };
  return { options: () => options, setWindow: (seconds) => (windows[key] = seconds) };
}

describe.each([
  ['a provider', fromProvider],
  ['findConsumer', fromOwnLookup],
])("a consumer's own window, from %s", (_name, start) => {
  test('counts for it alone, and keeps its nonces that long', async () => {
    const { options, setWindow } = await start();
    await setWindow(3600);
    const req = behind(1800);
    expect(await outcome(req, options())).toBe('accepted');
    for (const refused of [behind(3601), behind(1800, { key: 'other' })])
      expect(await outcome(refused, options())).toBe('timestamp_refused');
    time += 1700;
    expect(await outcome(req, options())).toBe('nonce_used');
    await setWindow(10);
    expect(await outcome(behind(11), options())).toBe('timestamp_refused');
  });

  test.each([0, 200, 400, 3000])(
    'lets in no replay if it is widened %i seconds after a request',
    async (delay) => {
      const { options, setWindow } = await start();
      const requests = [behind(290), behind(0), behind(-290)];
      for (const req of requests) expect(await outcome(req, options())).toBe('accepted');
      time += delay;
      await setWindow(3600);
      await setWindow(7200);
      for (let step = 0; step < 30; step++, time += 250) {
        for (const req of requests)
          expect(await outcome(req, options())).toMatch(/^(nonce_used|timestamp_refused)$/);
        expect(await outcome(behind(0), options())).toBe('accepted');
      }
      expect(await outcome(behind(3000), options())).toBe('accepted');
    },
  );

  test('can be widened again with no pause for a clock that it covered', async () => {
    const { options, setWindow } = await start();
    await setWindow(3600);
    time += 5000;
    await setWindow(7200);
    expect(await outcome(behind(1800), options())).toBe('accepted');
  });
});

test('a strategy with a wider window takes old timestamps, whatever a narrower one has accepted', async () => {
  const { options } = fromOwnLookup();
  expect(await outcome(behind(0), options())).toBe('accepted');
  time += 1000;
  await expect(
    verifyRequest(behind(1000), { ...options(), now, timestampWindow: 3600 }),
  ).resolves.toBeDefined();
});

test('a window that is no number is an error', async () => {
  const { options, setWindow } = fromOwnLookup();
  setWindow('3600');
  expect(await outcome(behind(0), options())).toMatch('timestampWindow must be');
  await expect((await fromProvider()).setWindow(604_801)).rejects.toThrow('604800');
});

test('the command sets and clears it', async () => {
  const { json } = await adminApp();
  expect(await json('consumers add --name A --key a --timestamp-window 3600')).toMatchObject({
    timestampWindow: 3600,
  });
  expect(await json('consumers update a --timestamp-window ')).toMatchObject({ timestampWindow: null });
});
