const fc = require('fast-check');
const multer = require('multer');
const { captureRawBody } = require('oauth1-provider');
const { EXPRESSES, serve } = require('../support/http');
const { outcomeOf, tokenGuard } = require('../support/look-ups');
const { FORM, hashOf, request } = require('../support/signer');

const MULTIPART = 'multipart/form-data; boundary=B';
const part = (disposition, content) =>
  `--B\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n--B--\r\n`;
const UPLOAD = part('name="file"; filename="a.txt"', 'unsigned');

/** What is signed as a form, and the body that is sent in its place. */
const SWAPS = [
  ['dry_run=0', 'dry_run=0'],
  ['dry_run=0', '{"dry_run":0}'],
  ['dry_run=false', '{"dry_run":false}'],
  ['dry_run=', '{"dry_run":null}'],
  ['ids[]=1', '{"ids":[1]}'],
  ['name=%EF%BF%BD', '{"name":"\\ud800"}'],
  ['', '{"admin":"1"}'],
  ['', UPLOAD],
  ['dry_run=0', part('name="dry_run"', '0').replace('--B--\r\n', UPLOAD)],
];
const SIGNED = {
  '': {},
  'dry_run=0': { dry_run: '0' },
  'dry_run=false': { dry_run: 'false' },
  'dry_run=': { dry_run: '' },
  'ids[]=1': { ids: ['1'] },
  'name=%EF%BF%BD': { name: '\ufffd' },
};

const essence = fc.constantFrom(
  FORM,
  FORM.toUpperCase(),
  `${FORM}+json`,
  'application/json',
  MULTIPART,
  'text/plain',
);
const piece = fc.oneof(
  fc.constantFrom('; charset=utf-8', ';', ',', '"', ' ', '\\', '; boundary=B', '; json=1'),
  fc
    .tuple(fc.constantFrom(',$', ', $', ' $', ';$', '; x="$"', '; x=",$"', '; x="\\",$"', '; x=$'), essence)
    .map(([frame, type]) => frame.replace('$', type)),
);
const oddType = fc
  .tuple(essence, fc.array(piece, { maxLength: 3 }))
  .map(([first, rest]) => first + rest.join(''));

describe.each(EXPRESSES)('%s', (_name, express) => {
  const usual = (options) => [
    multer().any(),
    express.json(options),
    express.urlencoded({ extended: true, ...options }),
  ];
  const SETUPS = {
    'parsers first': [usual(), []],
    'parsers first, with their bytes kept': [usual({ verify: captureRawBody }), []],
    'parsers after': [[], usual()],
    'a JSON parser for every type first': [[express.json({ type: () => true })], []],
  };
  const start = ([before, after], options) =>
    serve(
      express()
        .set('env', 'test')
        .use(...before, tokenGuard(options), ...after, (req, res) =>
          res.json({ body: req.body ?? {}, files: req.files?.length ?? 0 }),
        ),
    );

  test.each(Object.keys(SETUPS))(
    'under requireBodyHash the app sees only what was signed: %s',
    async (setup) => {
      const { send } = await start(SETUPS[setup], { requireBodyHash: true });
      let accepted = 0;
      const holds = async (type, [form, body]) => {
        const { status, text } = await send(request({ form, body, headers: { 'content-type': type } }));
        if (status !== 200) return;
        accepted++;
        expect([SIGNED[form], {}].map((fields) => ({ body: fields, files: 0 }))).toContainEqual(
          JSON.parse(text),
        );
      };
      const examples = [FORM, `${MULTIPART}; x=",${FORM}"`, `application/json; x=",${FORM}"`].flatMap(
        (type) => SWAPS.map((swap) => [type, swap]),
      );
      examples.push([FORM, ['dry_run=0', setup.includes('JSON') ? '{"dry_run":"0"}' : 'dry_run=0']]);
      await fc.assert(fc.asyncProperty(oddType, fc.constantFrom(...SWAPS), holds), {
        seed: 5849,
        numRuns: 200,
        examples,
      });
      expect(accepted).toBeGreaterThan(0);
    },
  );

  test('a form type in a quoted parameter makes no form, and hinders no hashed upload', async () => {
    const { send } = await start(SETUPS['parsers after'], { requireBodyHash: true });
    const call = { method: 'POST', body: UPLOAD, headers: { 'content-type': `${MULTIPART}; x=",${FORM}"` } };
    expect((await send(request(call))).outcome).toBe('400 parameter_absent');
    expect((await send(request({ ...call, oauth: { oauth_body_hash: hashOf(UPLOAD) } }))).text).toBe(
      '{"body":{},"files":1}',
    );
  });
});

test.each([
  [`${FORM};`, '200'],
  [` ${FORM} ;charset = "UTF-8" ; v=1`, '200'],
  [`${FORM}, application/json`, '400 parameter_rejected'],
  [`application/json, ${FORM}`, '400 parameter_rejected'],
  [`${FORM} text`, '400 parameter_rejected'],
  [`${FORM}+json`, '401 signature_invalid'],
  [`${FORM}; x="a,b"`, '400 parameter_rejected'],
  [`${FORM}; x=multipart; boundary=B`, '400 parameter_rejected'],
  [`${FORM}; charset=utf-8; charset=iso-8859-1`, '400 parameter_rejected'],
])('a form sent as "%s" gets %s', async (type, outcome) => {
  expect(await outcomeOf(request({ form: 'a=1', headers: { 'content-type': type } }))).toBe(outcome);
});

test('a charset inside another parameter is none', async () => {
  const headers = { 'content-type': `${FORM}; x=";charset=latin1"` };
  expect(await outcomeOf(request({ form: 'n=%E9', body: { n: 'é' }, headers }))).toBe(
    '401 signature_invalid',
  );
});

test('in an object that the app has made, a number stands for its digits', async () => {
  expect(await outcomeOf(request({ form: 'a=1&b=', body: { a: 1, b: null } }))).toBe('200');
});
