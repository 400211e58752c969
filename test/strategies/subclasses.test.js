const { AsyncResource } = require('node:async_hooks');
const { ConsumerStrategy, createServer, Refusal, TokenStrategy } = require('oauth1-provider');
const { Passport } = require('passport');
const express = require('express');
const ts = require('typescript');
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
    expect([await call('ann'), await call('ann', { secret: 'x' })]).toEqual(['200 ann', '401 Unauthorized']);
    for (const name of names) expect(Mine.prototype[name]).not.toHaveBeenCalled();
    expect(names.map((name) => strategy[name]())).toEqual(names);
    expect(Object.keys(new TokenStrategy(lookUps))).toEqual(['name']);
  });

  // Each refuses eve, and lets the others in.
  const ADMITS = {
    'calls ours and gives nothing': (self, ours, { path }) =>
      void (path === '/eve' ? self.fail(403) : ours()),
    'calls the actions': (self, _ours, { path }) =>
      path === '/eve' ? self.fail(403) : self.success(path.slice(1)),
    'gives an admission or throws': (_self, ours) => {
      const { user, info } = ours();
      if (user === 'eve') throw new Refusal('permission_denied', 'No.');
      return { user, info };
    },
  };

  describe.each(Object.entries(ADMITS))('an admit(verified, req) that %s', (_how, decide) => {
    test('at once', async () => {
      class Mine extends TokenStrategy {
        admit(verified, req) {
          return decide(this, () => super.admit(verified, req), req);
        }
      }
      expect(await (await start(new Mine(lookUps))).all('ann', 'eve', 'bob')).toEqual(EXPECTED);
    });

    test('after an await', async () => {
      const all = barrier(3);
      class Mine extends TokenStrategy {
        async admit(verified, req) {
          await all();
          return decide(this, () => super.admit(verified, req), req);
        }
      }
      expect(await (await start(new Mine(lookUps))).all('ann', 'eve', 'bob')).toEqual(EXPECTED);
    });
  });

  test("an admit() may answer from a callback, even in another request's context", async () => {
    const callbacks = [];
    class Mine extends TokenStrategy {
      admit(verified, req) {
        const answer = () => (req.path === '/eve' ? this.fail(403) : super.admit(verified, req));
        if (callbacks.push(answer) === 3) setImmediate(() => callbacks.forEach((callback) => callback()));
      }
    }
    expect(await (await start(new Mine(lookUps))).all('ann', 'eve', 'bob')).toEqual(EXPECTED);
  });

  test.each([
    ['looks at the admission and drops it', (admission) => void admission.user],
    ['gives false', () => false],
    ['gives null', () => null],
    ['gives an error', () => new Error('No.')],
  ])('an admit() that %s lets nobody in', async (_how, give) => {
    class Mine extends TokenStrategy {
      admit(verified) {
        return give(super.admit(verified));
      }
    }
    expect(await (await start(new Mine(lookUps))).call('ann')).toMatch(/^500 admit\(\) has to give/);
  });

  test('an admit() that keeps ours and gives nothing lets nobody in', async () => {
    class Mine extends TokenStrategy {
      admit(verified) {
        const admission = super.admit(verified);
        return verified.consumer.isActive && admission;
      }
    }
    expect(await (await start(new Mine(lookUps))).call('ann')).toMatch(/^500 admit\(\) has to give/);
  });

  test('our admit() goes through a success that the subclass has replaced', async () => {
    class Mine extends TokenStrategy {
      admit(verified, req) {
        this.success = () => this.fail(403);
        super.admit(verified, req);
      }
    }
    expect(await (await start(new Mine(lookUps))).call('ann')).toBe('403 Forbidden');
  });

  test('a request reads back what it wrote to this', async () => {
    const all = barrier(2);
    class Mine extends TokenStrategy {
      async authenticate(req) {
        this.path = this._privateSettings?.path ?? req.path;
        await all();
        this.success(this.path);
      }
    }
    expect(await (await start(new Mine(lookUps))).all('ann', 'bob')).toEqual(['200 /ann', '200 /bob']);
  });
});

test.each([false, null, new Error('No.')])('an admit() that only gives %p lets nobody in', async (result) => {
  const strategy = new (class extends TokenStrategy {
    admit() {
      return result;
    }
  })(lookUps);
  expect(await (await startWith(guard(strategy))).call('ann')).toMatch(/^500 admit\(\) has to give/);
});

test('given by name, a subclass whose #private members are not in play keeps its requests apart', async () => {
  const all = barrier(2);
  const strategy = new (class extends TokenStrategy {
    #label = 'mine';
    get label() {
      return this.#label;
    }
    async authenticate(req) {
      await all();
      this.success(req.path);
    }
  })(lookUps);
  const started = await startWith(MOUNTS['a name'](strategy));
  expect(await started.all('ann', 'bob')).toEqual(['200 /ann', '200 /bob']);
});

describe('an instance with #private members', () => {
  const start = (strategy) => startWith(guard(strategy));

  const SOURCE = `(TokenStrategy, all) => class extends TokenStrategy {
    #calls = 0;
    get calls() { return this.#calls; }
    async authenticate(req, options) {
      this.#calls++;
      await all();
      if (req.path === '/eve') this.fail(403);
      else super.authenticate(req, options);
    }
    async admit(verified, req) {
      await null;
      this.#calls++;
      super.admit(verified, req);
    }
  }`;
  test.each(['es2022', 'es2020'])('can use them, compiled for %s', async (target) => {
    const { outputText } = ts.transpileModule(`exports.make = ${SOURCE}`, { compilerOptions: { target } });
    const compiled = {};
    new Function('exports', outputText)(compiled);
    const strategy = new (compiled.make(TokenStrategy, barrier(3)))(lookUps);
    expect(await (await start(strategy)).all('ann', 'eve', 'bob')).toEqual(EXPECTED);
    expect(strategy.calls).toBe(5);
  });

  test('an admit() that waits does not answer a later request, whose signature is wrong', async () => {
    const [annIsIn, eveIsIn, annIsDone] = [barrier(2), barrier(2), barrier(2)];
    const strategy = new (class extends TokenStrategy {
      #waits = [annIsIn, eveIsIn];
      async admit({ token }) {
        for (const wait of this.#waits) await wait();
        this.success(token.user);
      }
    })({
      findConsumer,
      async findAccessToken(token) {
        if (token === 'eve') await Promise.all([eveIsIn(), annIsDone()]);
        return lookUps.findAccessToken(token);
      },
    });
    const { call } = await start(strategy);
    const ann = call('ann').finally(annIsDone);
    await annIsIn();
    expect([await call('eve', { secret: 'x' }), (await ann).slice(0, 3)]).toEqual([
      '401 Unauthorized',
      '500',
    ]);
  });

  describe('and the actions', () => {
    const subclass = (authenticate) =>
      new (class extends TokenStrategy {
        #authenticate = authenticate;
        authenticate(req) {
          return this.#authenticate(this, req, () => super.authenticate(req));
        }
      })(lookUps);
    const wrap = (self) => {
      const { success } = self;
      self.success = (user, info) => success(user.toUpperCase(), info);
    };
    const UNSURE = expect.stringMatching(/^500 A strategy with #private members/);

    test.each([false, true])('a wrapped action is kept for its request (with a wait: %s)', async (waits) => {
      const all = barrier(2);
      const strategy = subclass(async (self, req, ours) => {
        if (req.path === '/ann') wrap(self);
        if (waits) await all();
        ours();
      });
      expect(await (await start(strategy)).all('ann', 'bob')).toEqual(['200 ANN', '200 bob']);
    });

    test('a request that the subclass has answered by itself is under way no more', async () => {
      const strategy = subclass(async (self, req) => {
        await null;
        if (req.path === '/eve') req.res.status(429).end('Later');
        else self.success('ann');
      });
      const { call } = await start(strategy);
      expect([await call('eve'), await call('ann')]).toEqual(['429 Later', '200 ann']);
    });

    test('a request is answered once, if the subclass first answers and then hands it on', async () => {
      const strategy = subclass((self, _req, ours) => {
        const { fail } = self;
        fail(403);
        self.success = self.fail = () => {};
        ours();
      });
      expect(await (await start(strategy)).call('ann')).toBe('403 Forbidden');
    });

    test('one that is wrapped after a wait is an error', async () => {
      const strategy = subclass(async (self, _req, ours) => {
        await null;
        wrap(self);
        ours();
      });
      expect(await (await start(strategy)).call('ann')).toEqual(UNSURE);
    });

    test('this.success() after a wait counts only if no other request could be meant', async () => {
      let wait = barrier(1);
      const strategy = subclass(async (self, req) => {
        await wait();
        self.success(req.path);
      });
      const { all } = await start(strategy);
      expect([await all('ann'), await all('bob')]).toEqual([['200 /ann'], ['200 /bob']]);
      wait = barrier(2);
      const answers = await all('ann', 'bob');
      expect([
        [UNSURE, '200 /bob'],
        ['200 /ann', UNSURE],
      ]).toContainEqual(answers);
    });

    test("a callback that runs in another request's context never lets that one in", async () => {
      const warning = jest.spyOn(process, 'emitWarning').mockImplementation(() => {});
      let inContextOfEve, eveHasCome;
      const arrival = new Promise((resolve) => (eveHasCome = resolve));
      const strategy = subclass((self, req, ours) => {
        if (req.path === '/eve') eveHasCome((inContextOfEve = AsyncResource.bind((work) => work())));
        else {
          inContextOfEve(() =>
            setImmediate(() => {
              self.success('ann');
              self.success('ann');
              ours();
            }),
          );
        }
      });
      const { call } = await start(strategy);
      const eve = call('eve');
      await arrival;
      expect([await call('ann'), await eve]).toEqual(['200 ann', UNSURE]);
      expect(warning).toHaveBeenCalledTimes(1);
      warning.mockRestore();
    });
  });
});

test("an instance keeps its subclass's writes", async () => {
  class Counting extends TokenStrategy {
    calls = 0;
    authenticate(req) {
      this.calls++;
      super.authenticate(req);
    }
    admit(verified, req) {
      this.last = req.path;
      super.admit(verified, req);
    }
  }
  const strategy = new Counting(lookUps);
  const { send } = await serve(express().use(guard(strategy), (_req, res) => res.end()));
  for (const target of ['/a', '/b']) await send(request({ target }));
  expect([strategy.calls, strategy.last]).toEqual([2, '/b']);
});

test("a token endpoint works behind a subclass's admit()", async () => {
  class Mine extends ConsumerStrategy {
    admit(verified, req) {
      super.admit(verified, req);
    }
  }
  const issue = ({ consumer, parameters }) => ({ token: consumer.key, secret: parameters.get('q') });
  const strategy = new Mine({ findConsumer, findRequestToken: findAccessToken });
  const { send } = await serve(express().use(guard(strategy), createServer().requestToken({ issue })));
  expect((await send(request({ token: undefined, target: '/r?q=1' }))).text).toMatch(
    /^oauth_token=consumer-1&oauth_token_secret=1&/,
  );
});
