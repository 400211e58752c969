// The code in the docs, and a folder to run it in.
const fs = require('node:fs');
const path = require('node:path');
const { ROOT, scratchFolder } = require('./programs');

const read = (file) => fs.readFileSync(path.join(ROOT, file), 'utf8');

const examplesIn = (markdown, language) =>
  [...markdown.matchAll(new RegExp(`^\`\`\`(?:${language})\\n([^]*?)^\`\`\``, 'gm'))].map(([, code]) => code);

/** The first example below a heading. */
const exampleUnder = (page, heading) => examplesIn(read(page).split(`# ${heading}\n`)[1], 'js|ts')[0];

/** A folder that sees the built package by its name, and the project's other packages. */
function appFolder() {
  const outer = scratchFolder();
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(outer, 'node_modules'));
  fs.mkdirSync(path.join(outer, 'app/node_modules'), { recursive: true });
  fs.symlinkSync(ROOT, path.join(outer, 'app/node_modules/oauth1-provider'));
  return path.join(outer, 'app');
}

module.exports = { appFolder, exampleUnder, examplesIn, read };
