// The code in the docs, and a folder to run it in.
const fs = require('node:fs');
const path = require('node:path');
const { bin } = require('../../package.json');
const { ROOT, freePort, scratchFolder, start } = require('./programs');

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');

const examplesIn = (markdown, language) =>
  [...markdown.matchAll(new RegExp(`^\`\`\`(?:${language})\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);

/** The examples between a heading and the next. */
const examplesUnder = (page, heading, language) =>
  examplesIn(read(`docs/${page}.md`).split(`# ${heading}\n`)[1].split(/^##+ /m)[0], language);

/** A folder that sees the built package by its name, and the project's other packages. */
function appFolder() {
  const outer = scratchFolder();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(outer, 'node_modules'));
  fs.mkdirSync(path.join(outer, 'app/node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(outer, 'app/node_modules/oauth1-provider'));
  return path.join(outer, 'app');
}

/** An app's folder with a page's files: those examples whose first line is a comment with a file's name. */
function folderFor(page) {
  const cwd = appFolder();
  for (const code of examplesIn(read(`docs/${page}.md`), 'js')) {
    const [, name] = /^\/\/ ([\w.]+js)\n/.exec(code) ?? [];
    if (name) fs.writeFileSync(path.join(cwd, name), code);
  }
  return cwd;
}

/** An app's folder with the files of a folder in docs/examples. */
function folderWith(example, cwd = appFolder()) {
  fs.cpSync(path.join(ROOT, 'docs/examples', example), cwd, { recursive: true });
  return cwd;
}

/** Starts a server on a free port, and returns the URL that it prints. */
async function launch(file, cwd, env) {
  const running = start(process.execPath, [file], { cwd, env: { PORT: await freePort(), ...env } });
  return (await running.printed(/^http\S+(?=\n)/))[0];
}

/** Runs a guide's commands, with the built command in place of the installed one. */
const shell = (script, cwd, env) =>
  start('sh', ['-ec', script.replaceAll('node_modules/.bin/oauth1', 'node "$OAUTH1"')], {
    cwd,
    env: {
      PATH: `${path.dirname(process.execPath)}:${process.env.PATH}`,
      OAUTH1: path.join(ROOT, bin.oauth1),
      ...env,
    },
  });

module.exports = { appFolder, examplesIn, examplesUnder, folderFor, folderWith, launch, read, shell };
