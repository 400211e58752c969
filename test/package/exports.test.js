const path = require('node:path');
const ts = require('typescript');
const { exports: entries } = require('../../package.json');
const { ROOT, run } = require('../support/programs');

// Programs that follow the docs rely on these. A name goes only with an upgrade step in the changelog.
const PUBLIC = {
  '.': {
    values:
      'AuthorizationError BadRequestError ClientStrategy ConsumerStrategy InvalidConsumerError LtiStrategy Refusal SIGNATURE_METHODS TokenStrategy TwoLeggedStrategy accessToken captureRawBody createMemoryNonceStore createMemoryStore createProvider createServer createServiceProvider explainSignature requestToken requireScope verifyRequest',
    types:
      'Consumer ConsumerDetails ConsumerRecord ConsumerStrategyOptions ExplainOptions Explanation FoundAccessToken FoundConsumer FoundRequestToken Grant GrantInfo GrantRecord HostRequest HttpRequest LtiStrategyOptions MistakeCode NonceStore OAuthTransaction Problem Provider ProviderEvents ProviderOptions Server SignatureMethod Store StrategyOptions Tenant TokenStrategyOptions TwoLeggedStrategyOptions VerifiedRequest VerifyRequestOptions',
  },
  './client': {
    values: 'ProtocolError RefusedError createClient sign',
    types: 'AccessToken Client ClientOptions RequestToken SignOptions SignedRequest SigningFetch',
  },
  './sql': { values: 'createSqlStore schemaSql', types: 'SqlStore SqlStoreOptions' },
  './lti': {
    values:
      'OutcomeError RosterError answerSelection checkMigrationClaim configurationXml createOutcomes createRoster extContentUrl launchErrorHandler returnUrl signForm',
    types:
      'ContentItem ExtContent Launch LaunchErrorOptions LaunchErrorTexts Member Outcomes OutcomesOptions Roster RosterOptions SignFormOptions SignedForm ToolConfiguration',
  },
  './redis': { values: 'createRedisNonceStore', types: 'RedisNonceStoreOptions' },
  './testing': {
    values: 'createTestLms signWith testNonceStore testStore',
    types: 'SignWithOptions TestFunction TestLms TestLmsOptions',
  },
  './router': {
    values: 'createRouter formScript',
    types:
      'AppsPage ConsumerPage DeniedPage DeveloperPage DeveloperProblemPage DialogPage ProblemPage RouterOptions SecretPage Texts TokenPage VerifierPage',
  },
};

const declarationsOf = (entry) => path.join(ROOT, entries[entry].types);
const program = ts.createProgram(Object.keys(PUBLIC).map(declarationsOf), { types: [] });

test('there are no other entries', () => {
  expect(Object.keys(entries).sort()).toEqual([...Object.keys(PUBLIC), './package.json'].sort());
});

describe.each(Object.entries(PUBLIC))('%s', (entry, { values, types }) => {
  test('gives the same values to require and to import', async () => {
    const name = `oauth1-provider${entry.slice(1)}`;
    const script = `const required = require('${name}');
      import('${name}').then((imported) => console.log(Object.keys(required).filter((key) => imported[key] === required[key]).sort().join(' ')));`;
    expect((await run(process.execPath, ['-e', script], { cwd: ROOT })).stdout).toBe(`${values}\n`);
  });

  test('declares these names and no others', () => {
    const checker = program.getTypeChecker();
    const names = checker
      .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(declarationsOf(entry))))
      .map(({ name }) => name);
    expect(names.sort()).toEqual(`${values} ${types}`.split(' ').sort());
  });
});

test('no public type is any', () => {
  const hasAny = (node) => node.kind === ts.SyntaxKind.AnyKeyword || Boolean(ts.forEachChild(node, hasAny));
  const ours = program
    .getSourceFiles()
    .filter(({ fileName }) => fileName.startsWith(path.join(ROOT, 'dist')));
  expect(ours.length).toBeGreaterThan(20);
  expect(ours.filter(hasAny).map(({ fileName }) => fileName)).toEqual([]);
});

test('the root entry loads no framework, and no library for SQL, XML, CSV or the command line', async () => {
  const script = "require('oauth1-provider'); console.log(Object.keys(require.cache).join(' '))";
  const { stdout } = await run(process.execPath, ['-e', script], { cwd: ROOT });
  const packages = new Set([...stdout.matchAll(/node_modules\/([^/]+)/g)].map(([, name]) => name));
  expect([...packages].sort()).toEqual(['on-headers', 'passport-strategy']);
});

test('the default export is the module itself, so no tool can mistake one for the other', async () => {
  const script = "const all = require('oauth1-provider'); console.log(all.default === all)";
  expect((await run(process.execPath, ['-e', script], { cwd: ROOT })).stdout).toBe('true\n');
});
