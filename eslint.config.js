const { existsSync, readFileSync } = require('node:fs');
const path = require('node:path');
const js = require('@eslint/js');
const { defineConfig } = require('eslint/config');
const globals = require('globals');
const { preProcessFile } = require('typescript');
const typescript = require('typescript-eslint');

/** Each folder of lib/, and the others that it may import. */
const LAYERS = {
  protocol: [],
  support: [],
  http: ['protocol', 'support'],
  explain: ['protocol', 'support', 'http'],
  verify: ['protocol', 'support', 'http', 'explain'],
  express: ['protocol', 'support', 'http', 'verify'],
  oauthorize: ['protocol', 'support', 'http', 'verify', 'express'],
  stores: ['protocol', 'support', 'verify'],
  provider: ['protocol', 'support', 'http', 'verify', 'express', 'stores'],
  router: ['protocol', 'support', 'http', 'explain', 'verify', 'express', 'provider'],
  client: ['protocol', 'support'],
  lti: ['protocol', 'support', 'http', 'client', 'verify'],
  testing: ['protocol', 'support', 'stores', 'client', 'verify', 'lti'],
  cli: ['protocol', 'support', 'http', 'explain', 'verify', 'provider', 'client', 'lti', 'testing'],
};

const restrict = (files, patterns) => ({
  files: [files],
  rules: { '@typescript-eslint/no-restricted-imports': ['error', { patterns }] },
});

const noFramework = {
  regex: '^(express|express-session|passport)$',
  allowTypeImports: true,
  message: "Express and Passport are the app's: import their types only.",
};
const noDatabase = {
  regex: '^(kysely|pg|mysql2|better-sqlite3|node:sqlite|redis|ioredis)(/|$)',
  message: 'Only lib/stores knows a database.',
};
const onlyCrypto = { regex: '^(?!\\./|node:crypto$)', message: 'lib/protocol imports only node:crypto.' };

function onlyLayers(name, allowed) {
  const others = [...Object.keys(LAYERS), 'strategies', 'example-server', 'index'].filter(
    (layer) => layer !== name && !allowed.includes(layer),
  );
  return {
    regex: `^oauth1-provider|^(\\.\\./)+(lib/)?(${others.join('|')})(/|$)|^(\\.\\./?)+$`,
    message: `Imports run one way: ${name} may use ${allowed.join(', ') || 'no other folder'}.`,
  };
}

const imports = new Map();

function importsOf(file) {
  if (!imports.has(file)) {
    const targets = preProcessFile(readFileSync(file, 'utf8'))
      .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
      .map(({ fileName }) => path.resolve(path.dirname(file), fileName))
      .flatMap((target) => [`${target}.ts`, path.join(target, 'index.ts')]);
    imports.set(file, targets.filter(existsSync));
  }
  return imports.get(file);
}

// The import plugins' no-cycle passes over imports of types, which tangle a design just as much.
const noCircle = {
  create: (context) => ({
    Program(node) {
      imports.delete(context.filename);
      const reached = new Set(importsOf(context.filename));
      for (const file of reached) for (const next of importsOf(file)) reached.add(next);
      const closing = [...reached].find((file) => importsOf(file).includes(context.filename));
      if (closing)
        context.report({ node, message: `This file's imports lead back to it, through ${closing}.` });
    },
  }),
};

module.exports = defineConfig(
  { ignores: ['dist', 'coverage', 'data'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  { files: ['{test,docs}/**/*.{ts,mts,cts}'], extends: [typescript.configs.recommended] },
  {
    files: ['**/*.ts'],
    ignores: ['test/**'],
    extends: [typescript.configs.strictTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { local: { rules: { 'no-circle': noCircle } } },
    rules: {
      'local/no-circle': 'error',
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
    },
  },
  Object.entries(LAYERS).map(([name, allowed]) =>
    restrict(`lib/${name}/**/*.ts`, [
      name === 'protocol' ? onlyCrypto : onlyLayers(name, allowed),
      ...(name === 'router' ? [] : [noFramework]),
      ...(name === 'stores' ? [] : [noDatabase]),
    ]),
  ),
  restrict('strategies/**/*.ts', [
    onlyLayers('strategies', ['protocol', 'support', 'http', 'explain', 'verify', 'lti']),
    noFramework,
    noDatabase,
  ]),
  restrict('example-server/**/*.ts', [
    {
      regex: '^(\\.\\./)+(lib|strategies|dist|index)(/|$)|^(\\.\\./?)+$',
      message: "The example imports the package's public entries and nothing deeper.",
    },
  ]),
);
