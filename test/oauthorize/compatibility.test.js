// What apps did with oauthorize, beyond its manual.
const fs = require('node:fs');
const path = require('node:path');
const { ObjectId } = require('bson');
const session = require('express-session');
const { AuthorizationError, createServer } = require('oauth1-provider');
const supertest = require('supertest');
const ts = require('typescript');
const { appFolder } = require('../support/docs');
const { EXPRESSES, serve } = require('../support/http');
const { run } = require('../support/programs');

describe.each(EXPRESSES)('%s', (_name, express) => {
  /** The `user` and `passport` headers say, as JSON, who is signed in. */
  async function start({ issue = () => 'v', deny, route = () => {} } = {}) {
    const server = createServer();
    server.serializeClient((consumer, done) => done(null, consumer));
    server.deserializeClient((consumer, done) => done(null, consumer));
    const dialog = server.userAuthorization({ validate: () => ({ consumer: 'c', callbackURL: 'app:' }) });
    const decision = server.userDecision(issue.length === 3 ? issue : { issue, deny });
    const app = express().use(
      session({ secret: 's', resave: false, saveUninitialized: false }),
      express.urlencoded({ extended: false }),
      (req, _res, next) => {
        req.user = JSON.parse(req.get('user') ?? 'null');
        if (req.get('passport')) req.session.passport = { user: JSON.parse(req.get('passport')) };
        next();
      },
    );
    route(app, dialog, decision);
    app.get('/', dialog, (req, res) => res.json(req.oauth.transactionID)).post('/', decision);
    const agent = supertest.agent((await serve(app.use(server.errorHandler()))).url);
    const as = (who) =>
      Object.fromEntries(Object.entries(who).map(([name, user]) => [name, JSON.stringify(user)]));
    const open = async (who = {}) => (await agent.get('/?oauth_token=t').set(as(who))).body;
    const decide = (id, who = {}, fields = {}) =>
      agent
        .post('/')
        .set(as(who))
        .type('form')
        .send({ transaction_id: id, ...fields });
    return { agent, open, decide };
  }

  test("the dialog's GET can approve by setting req.body", async () => {
    const approve = (req, _res, next) => {
      req.body = { transaction_id: req.oauth.transactionID };
      next();
    };
    const { agent } = await start({
      route: (app, dialog, decision) => app.get('/auto', dialog, approve, decision),
    });
    await agent.get('/auto?oauth_token=t').expect('Location', 'app:?oauth_token=t&oauth_verifier=v');
  });

  test.each([
    ['issue', {}],
    ['deny', { cancel: '' }],
  ])('the form can be sent again after the server fails in %s, and works once', async (step, fields) => {
    const failing = jest
      .fn(() => 'v')
      .mockRejectedValueOnce(new Error())
      .mockRejectedValueOnce({ status: 503 });
    const { open, decide } = await start({ [step]: failing });
    const id = await open();
    for (const status of [500, 503, 302, 400]) await decide(id, {}, fields).expect(status);
  });

  test('but not after the app has refused', async () => {
    const { open, decide } = await start({ issue: () => Promise.reject(new AuthorizationError()) });
    const id = await open();
    for (const status of [401, 400]) await decide(id).expect(status);
  });

  test('a verifier may be an ObjectId', async () => {
    const verifier = new ObjectId();
    const { open, decide } = await start({ issue: (_token, _user, done) => done(null, verifier) });
    await decide(await open()).expect('Location', `app:?oauth_token=t&oauth_verifier=${verifier}`);
  });

  test.each(['oauth_token=t', 'no=token'])(
    'a next that throws reaches the error handlers (%s)',
    async (query) => {
      const raise = () => {
        throw new AuthorizationError('', 'thrown');
      };
      const { agent } = await start({
        route: (app, dialog) => app.get('/own', (req, res) => dialog(req, res, raise)),
      });
      await agent.get(`/own?${query}`).expect(401, 'oauth_problem=thrown');
    },
  );

  test.each([null, () => {}, { mode: null }])('errorHandler(%p) has the defaults', async (options) => {
    const app = express().use(
      (_req, _res, next) => next(new AuthorizationError()),
      createServer().errorHandler(options),
    );
    await supertest(app).get('/').expect(401, 'oauth_problem=token_rejected');
  });
});

test.each(['commonjs', 'esnext'])('a default import has the whole module, compiled to %s', async (module) => {
  const source = `import oauthorize, { createServer } from 'oauth1-provider';
    console.log(oauthorize.createServer === createServer, typeof oauthorize.createServer().requestToken);`;
  const file = path.join(appFolder(), module === 'commonjs' ? 'app.cjs' : 'app.mjs');
  fs.writeFileSync(file, ts.transpileModule(source, { compilerOptions: { module } }).outputText);
  expect((await run(process.execPath, [file])).stdout).toBe('true function\n');
});
