const { ConsumerStrategy, createServer, Refusal, TokenStrategy } = require('oauth1-provider');
const { Passport } = require('passport');
const express = require('express');
const { serve } = require('../support/http');
const { findAccessToken, findConsumer, guard } = require('../support/look-ups');
const { CREDENTIALS, request } = require('../support/signer');

const lookUps = {
  findConsumer,
  findAccessToken: async (token) => ({ ...findAccessToken(CREDENTIALS.token), user: token }),
};

const MOUNTS = {
  'an instance': guard,
  'a name': (strategy) => new Passport().use('it', strategy).authenticate('it', { session: false }),
};

/** Holds its callers until `count` of them wait, so that all those requests are in the subclass at once. */
function barrier(count) {
  const waiting = [];
  return () =>
    new Promise((resolve) => {
      if (waiting.push(resolve) === count) for (const release of waiting.splice(0)) release();
    });
}

async function startWith(authenticate) {
  const { send } = await serve(
    express()
      .use(authenticate, (req, res) => res.send(String(req.user)))
      .use((error, _req, res, next) => (res.headersSent ? next(error) : res.status(500).send(error.message))),
  );
  const call = async (token, more) => {
    const { status, text } = await send(request({ token, target: `/${token}`, ...more }));
    return `${status} ${text}`;
  };
  return { call, all: (...tokens) => Promise.all(tokens.map((token) => call(token))) };
}

const BAD_ADMIT = expect.stringMatching(/^500 admit\(\) has to return/);
const EXPECTED = ['200 ann', '403 Forbidden', '200 bob'];

describe.each(Object.entries(MOUNTS))('given to Passport as %s', (_name, mount) => {
  const start = (strategy) => startWith(mount(strategy));

  test('a subclass may have members of any other name', async () => {
    class Mine extends TokenStrategy {
      settings = 'mine';
      isNest = true;
    }
    const names = ['report', 'validateUser', 'refuse', 'judge', 'remember', 'underNest', 'turnAway'];
    for (const name of names) Mine.prototype[name] = jest.fn(() => name);
    const strategy = new Mine(lookUps);
    const { call } = await start(strategy);
    expect(await call('ann')).toBe('200 ann');
    expect(await call('ann', { secret: 'x' })).toBe('401 Unauthorized');
    for (const name of names) expect(Mine.prototype[name]).not.toHaveBeenCalled();
    expect(names.map((name) => strategy[name]())).toEqual(names);
    expect(Object.keys(new TokenStrategy(lookUps))).toEqual(['name']);
  });

  test.each([
    ['at once', (decide) => decide()],
    ['after a wait', (decide, all) => all().then(decide)],
  ])('admit(verified, req) returns an admission or throws, %s', async (_when, when) => {
    const all = barrier(3);
    class Mine extends TokenStrategy {
      admit(verified, req) {
        return when(() => {
          if (req.path === '/eve') throw new Refusal('permission_denied', 'No.');
          return super.admit(verified, req);
        }, all);
      }
    }
    expect(await (await start(new Mine(lookUps))).all('ann', 'eve', 'bob')).toEqual(EXPECTED);
  });

  test.each([undefined, null, false, true, new Error('No.'), { user: null }, { user: false }, { id: 'ann' }])(
    'an admit() that returns %p lets nobody in',
    async (result) => {
      class Mine extends TokenStrategy {
        admit(verified) {
          super.admit(verified);
          return result;
        }
      }
      expect(await (await start(new Mine(lookUps))).call('ann')).toEqual(BAD_ADMIT);
    },
  );

  test.each(['success', 'fail', 'pass', 'redirect', 'error'])(
    'this.%s() in admit() is an error for its own request alone',
    async (action) => {
      const all = barrier(3);
      class Mine extends TokenStrategy {
        async admit(verified, req) {
          await all();
          if (req.path === '/eve') this[action]('eve');
          return super.admit(verified);
        }
      }
      const started = await start(new Mine(lookUps));
      expect(await started.all('ann', 'eve', 'bob')).toEqual(['200 ann', BAD_ADMIT, '200 bob']);
    },
  );

  test('a callback that outlives admit() does not answer a later request, whose signature is wrong', async () => {
    const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
    let late;
    class Mine extends TokenStrategy {
      admit() {
        late = () => this.success('ann');
      }
    }
    const findConsumerLate = (key) => {
      late?.();
      return findConsumer(key);
    };
    const { call } = await start(new Mine({ ...lookUps, findConsumer: findConsumerLate }));
    expect(await call('ann')).toEqual(BAD_ADMIT);
    expect(await call('eve', { secret: 'x' })).toBe('401 Unauthorized');
    expect(warning).toHaveBeenCalledTimes(1);
    warning.mockRestore();
  });
});

describe('a subclass that overrides authenticate()', () => {
  const SHARED = expect.stringMatching(/^500 A strategy that overrides authenticate\(\).*passport\.use/);

  test('has a this for each request when it is given by name', async () => {
    const all = barrier(3);
    class Mine extends TokenStrategy {
      async authenticate(req, options) {
        const { success } = this;
        this.path = req.path;
        this.success = (user, info) => (this.path === '/eve' ? this.fail(403) : success(user, info));
        await all();
        super.authenticate(req, options);
      }
      admit(verified) {
        return super.admit(verified);
      }
    }
    const started = await startWith(MOUNTS['a name'](new Mine(lookUps)));
    expect(await started.all('ann', 'eve', 'bob')).toEqual(EXPECTED);
  });

  test.each([
    class Method extends TokenStrategy {
      authenticate() {
        this.success('ann');
      }
    },
    class Field extends TokenStrategy {
      authenticate = (req) => super.authenticate(req);
    },
  ])('is an error as an instance: %p', async (Mine) => {
    expect(await (await startWith(guard(new Mine(lookUps)))).call('ann')).toEqual(SHARED);
  });
});

test('the admit() of an instance can write to it, and use #private members', async () => {
  class Counting extends TokenStrategy {
    #calls = 0;
    admit(verified, req) {
      this.calls = ++this.#calls;
      this.last = req.path;
      return super.admit(verified, req);
    }
  }
  const strategy = new Counting(lookUps);
  const { send } = await serve(express().use(guard(strategy), (_req, res) => res.end()));
  for (const target of ['/a', '/b']) await send(request({ target }));
  expect(strategy.calls).toBe(2);
  expect(strategy.last).toBe('/b');
});

test("a token endpoint works behind a subclass's admit()", async () => {
  class Mine extends ConsumerStrategy {
    admit(verified, req) {
      return super.admit(verified, req);
    }
  }
  const issue = ({ consumer, parameters }) => ({ token: consumer.key, secret: parameters.get('q') });
  const strategy = new Mine({ findConsumer, findRequestToken: findAccessToken });
  const { send } = await serve(
    express().use(guard(strategy), createServer({ allowInsecureHttp: true }).requestToken({ issue })),
  );
  expect((await send(request({ token: undefined, target: '/r?q=1' }))).text).toMatch(
    /^oauth_token=consumer-1&oauth_token_secret=1&/,
  );
});
