const { promisify } = require('node:util');
const session = require('express-session');
const { AuthorizationError, createServer } = require('oauth1-provider');
const supertest = require('supertest');
const { EXPRESSES, serve } = require('../support/http');

const CALLBACK = 'https://app.test/cb?x=a+b&y=%2F&flag';

afterEach(() => jest.restoreAllMocks());

describe.each(EXPRESSES)('%s', (_name, express) => {
  async function start({
    callbackURL = CALLBACK,
    dialog = [{}],
    decision = [{}],
    parser = express.urlencoded({ extended: true }),
    consumers = { c1: { id: 'c1' } },
  } = {}) {
    const server = createServer();
    server.serializeClient((consumer, done) => done(null, consumer.id));
    server.deserializeClient((id, done) => done(null, consumers[id] ?? null));
    const issue = jest.fn(async () => 'v&1');
    const validate = ({ token }) =>
      token !== 'unknown' && { consumer: { id: 'c1' }, callbackURL, request: { scope: 'read' } };
    const withDefault = ([options, ...callbacks], step) => [
      callbacks.length ? options : { ...step, ...options },
      ...callbacks,
    ];
    const signIn = (req, _res, next) => {
      req.user = req.get('user') && { id: req.get('user') };
      if (req.get('passport')) req.session.passport = { user: { id: req.get('passport') } };
      next();
    };
    const show = (req, res) => res.json(req.oauth);
    const app = express()
      .use(session({ secret: 's', resave: false, saveUninitialized: false }), parser, signIn)
      .get('/', server.userAuthorization(...withDefault(dialog, { validate })), show)
      .post('/', server.userDecision(...withDefault(decision, { issue })), show)
      .get(
        '/at-once',
        server.userAuthorization({ validate }),
        server.userDecision({ loadTransaction: false, issue }),
      )
      .get('/no-dialog', server.userDecision({ loadTransaction: false, issue }))
      .use(
        '/',
        (error, req, res, next) =>
          req.query.indirect ? server.errorHandler({ mode: 'indirect' })(error, req, res, next) : next(error),
        server.errorHandler(),
      );
    const { url } = await serve(app);
    const agent = supertest.agent(url);
    const open = async (headers = { user: 'ann' }, token = 't 1') =>
      (await agent.get('/').query({ oauth_token: token }).set(headers).expect(200)).body.transactionID;
    const decide = (id, fields, headers = { user: 'ann' }) =>
      agent
        .post('/')
        .set(headers)
        .type('form')
        .send({ transaction_id: id, ...fields });
    return { url, agent, open, decide, issue, consumers };
  }

  test('approval goes to the callback, which keeps its own query', async () => {
    const { open, decide, issue } = await start({ callbackURL: `${CALLBACK}&oauth_verifier=planted#top` });
    await decide(await open())
      .expect('Location', `${CALLBACK}&oauth_token=t%201&oauth_verifier=v%261#top`)
      .expect('Cache-Control', 'no-store');
    expect(issue).toHaveBeenCalledWith(
      expect.objectContaining({
        token: 't 1',
        user: { id: 'ann' },
        consumer: { id: 'c1' },
        decision: { allow: true },
      }),
    );
  });

  test('a callback cannot break out of the redirect, or run a script', async () => {
    const { open, decide } = await start({ callbackURL: 'https://app.test/\r\nX-Evil: 1' });
    expect((await decide(await open())).headers.location).toMatch(/^https:\/\/app.test\/%0D%0AX-Evil/);
    await (await start({ callbackURL: 'javascript:x' })).agent.get('/?oauth_token=t').expect(400);
  });

  test.each(['oob', ''])('with the callback "%s" the next handler gets the verifier', async (callbackURL) => {
    const { open, decide } = await start({ callbackURL });
    expect((await decide(await open())).body).toMatchObject({
      verifier: 'v&1',
      res: { allow: true },
      req: { scope: 'read' },
    });
    expect((await decide(await open(), { cancel: 'Deny' })).body.res).toEqual({ allow: false });
  });

  test.each(['Deny', ''])('cancel="%s" denies, and deny hears of it', async (cancel) => {
    const deny = jest.fn();
    const { open, decide, issue } = await start({ decision: [{ deny }] });
    await decide(await open(), { cancel }).expect('Location', `${CALLBACK}&oauth_problem=user_refused`);
    expect(deny).toHaveBeenCalledTimes(1);
    expect(issue).toHaveBeenCalledTimes(0);
  });

  test('the fields can be renamed, and parse has the last word', async () => {
    const parse = (req) => (req.body.verdict ? { allow: req.body.verdict === 'yes' } : undefined);
    const { open, decide } = await start({
      decision: [{ cancelField: 'no', transactionField: 'tid', redirectOnCancel: false, parse }],
    });
    await decide('', { tid: await open(), no: '1' }).expect(200);
    await decide('', { tid: await open(), verdict: 'never' }).expect(200);
    await decide('', { tid: await open(), no: '1', verdict: 'yes' }).expect(302);
  });

  test('callbacks of every arity', async () => {
    const parse = (req, done) => done(null, { via: req.method });
    const long = await start({
      dialog: [
        {},
        parse,
        (_token, authz, done) => done(null, { id: 'c1' }, `app:${authz.via}/${authz.callbackURL}`),
      ],
      decision: [{}, parse, (_token, _user, decision, done) => done(null, decision.via)],
    });
    const { transactionID } = (await long.agent.get('/?oauth_token=t&oauth_callback=x')).body;
    await long.decide(transactionID).expect('Location', 'app:GET/x?oauth_token=t&oauth_verifier=POST');
    const short = await start({
      dialog: [{}, (_token, done) => done(null, { id: 'c1' }, 'app:')],
      decision: [{}, (_token, _user, done) => done()],
    });
    await short.decide(await short.open()).expect('Location', 'app:?oauth_token=t%201');
  });

  test("validate's error can go to the callback that it names", async () => {
    const { agent } = await start({
      dialog: [{}, (_token, done) => done(new AuthorizationError('', 'token_used'), null, 'app:cb')],
    });
    await agent.get('/?oauth_token=t&indirect=1').expect('Location', 'app:cb?oauth_problem=token_used');
  });

  test.each([null, new AuthorizationError()])(
    'but not to one from the link that it refuses (%s)',
    async (error) => {
      const validate = (_token, authz, done) => done(error, error && { id: 'c1' }, authz.callbackURL);
      const { agent } = await start({ dialog: [{}, validate] });
      await agent.get('/?oauth_token=t&indirect=1&oauth_callback=https://other.test/').expect(401);
    },
  );

  test.each([
    ['', 400],
    ['oauth_token=', 400],
    ['oauth_token=a&oauth_token=b', 400],
    ['oauth_token=a%00', 400],
    ['oauth_token=unknown', 401],
  ])('the link "?%s" gets %d', async (query, status) => {
    await (await start()).agent.get(`/?${query}`).expect(status);
  });

  test('a callback that finds no consumer refuses the token', async () => {
    await (
      await start({ dialog: [{}, (_token, done) => done(null, false)] })
    ).agent
      .get('/?oauth_token=t')
      .expect(401);
  });

  test('a script is not followed even if other middleware put it there', async () => {
    const plant = (req, _res, next) =>
      Object.assign(req, { session: {}, oauth: { authz: {}, callbackURL: 'javascript:x' } }) && next();
    await supertest(
      express()
        .set('env', 'test')
        .use(plant, createServer().userDecision({ loadTransaction: false, issue: () => 'v' })),
    )
      .get('/')
      .expect(400);
  });

  test('ids are long and differ, whatever idLength says', async () => {
    const { open } = await start({ dialog: [{ idLength: 4 }] });
    const ids = [await open(), await open()];
    expect(ids[0]).toMatch(/^[A-Za-z0-9]{24}$/);
    expect(ids[1]).not.toBe(ids[0]);
  });

  test('an unknown transaction is a 400', async () => {
    const { url, agent, open, decide, issue } = await start();
    for (const id of ['', 'nope', '__proto__', 'constructor', { a: 'b' }]) await decide(id).expect(400);
    await supertest(url)
      .post('/')
      .type('form')
      .send({ transaction_id: await open() })
      .set('user', 'ann')
      .expect(400);
    await agent.post('/').expect(400, /parameter_absent/);
    await agent
      .post('/')
      .set('user', 'ann')
      .type('form')
      .send(`transaction_id[]=${await open()}`)
      .expect(400);
    await agent.get('/no-dialog').expect(400);
    expect(issue).not.toHaveBeenCalled();
  });

  test('a transaction is used once, even by requests that arrive together', async () => {
    const parse = () => new Promise((resolve) => setTimeout(resolve, 50));
    const { open, decide, issue } = await start({ decision: [{ parse }] });
    const id = await open();
    const answers = await Promise.all([decide(id), decide(id), decide(id)]);
    expect(answers.map(({ status }) => status).sort()).toEqual([302, 400, 400]);
    await decide(id).expect(400);
    expect(issue).toHaveBeenCalledTimes(1);
  });

  test('ten can be open at once; the oldest gives way', async () => {
    const { open, decide } = await start();
    const ids = [];
    while (ids.length < 11) ids.push(await open());
    for (const [index, id] of ids.entries()) await decide(id).expect(index === 0 ? 400 : 302);
  });

  test('a transaction expires', async () => {
    const { open, decide } = await start({ dialog: [{ transactionTtl: 60 }] });
    const id = await open();
    jest.spyOn(Date, 'now').mockReturnValue(Date.now() + 61_000);
    await decide(id).expect(400);
    await decide(await open()).expect(302);
  });

  const byHeader = [{ identifyUser: async (req) => req.get('account') && BigInt(req.get('account')) }];
  test.each([
    ['user.id', 'user', {}],
    ["Passport's serialized user", 'passport', {}],
    ['identifyUser at the dialog', 'account', { dialog: byHeader }],
    ['identifyUser at the decision', 'account', { decision: byHeader }],
  ])('only the user who saw the dialog can answer it: %s', async (_how, header, options) => {
    const { open, decide } = await start(options);
    const id = await open({ [header]: '1' });
    await decide(id, {}, { [header]: '2' }).expect(403);
    await decide(id, {}, {}).expect(403);
    await decide(id, {}, { [header]: '1' }).expect(302);
  });

  test('with nobody to tell, it is tied to the session alone', async () => {
    const { open, decide } = await start();
    await decide(await open({})).expect(302);
  });

  test('a consumer that has gone is refused', async () => {
    const { open, decide, consumers } = await start();
    const id = await open();
    delete consumers.c1;
    await decide(id).expect(401, /consumer_key_rejected/);
    consumers.c1 = { id: 'c1' };
    await decide(id).expect(400);
  });

  test('a denial that was not parsed is not taken for approval', async () => {
    const { agent, open, issue } = await start({ parser: express.json() });
    const post = async () => [`/?transaction_id=${await open()}`];
    await agent
      .post(...(await post()))
      .set('user', 'ann')
      .type('form')
      .send('cancel=1')
      .expect(500);
    await agent
      .post(...(await post()))
      .set('user', 'ann')
      .type('text')
      .send('cancel=1')
      .expect(400);
    expect(issue).not.toHaveBeenCalled();
  });

  test('loadTransaction: false decides within the same request', async () => {
    await (await start()).agent.get('/at-once?oauth_token=t').expect('Location', /oauth_verifier=v%261/);
  });

  test('without a session the app is told so', async () => {
    await supertest(
      express()
        .set('env', 'test')
        .use(createServer().userAuthorization({ validate() {} })),
    )
      .get('/')
      .expect(500, /express-session/);
  });
});

test('serializers hand over with "pass" or by giving nothing', async () => {
  const server = createServer();
  const [serialize, deserialize] = [
    promisify(server.serializeConsumer),
    promisify(server.deserializeConsumer),
  ];
  await expect(serialize({})).rejects.toThrow('server.serializeClient()');
  server.serializeClient((_consumer, done) => done('pass'));
  server.serializeClient((consumer, done) => done(null, consumer.id));
  server.deserializeClient((_id, done) => done());
  server.deserializeClient((id, done) => done(id === 'bad' && new Error('boom'), id === 0 && { id }));
  expect(await serialize({ id: 0 })).toBe(0);
  expect(await deserialize(0)).toEqual({ id: 0 });
  expect(await deserialize(1)).toBe(false);
  await expect(deserialize('bad')).rejects.toThrow('boom');
});
