const fs = require('node:fs');
const { examplesIn, folderFor, read, shell } = require('./docs');
const { freePort } = require('./programs');

/** Runs the guide's tool and LMS by its own commands, on free ports. */
async function startLtiGuide(edit = (code) => code) {
  const [startTool, startLms] = examplesIn(read('docs/lti.md'), 'sh');
  const [cwd, PORT, lmsPort] = [folderFor('lti'), await freePort(), await freePort()];
  fs.writeFileSync(`${cwd}/tool.js`, edit(fs.readFileSync(`${cwd}/tool.js`, 'utf8')));
  const sh = (script) =>
    shell(
      script
        .replace(/\b[34]000\b/g, (port) => (port === '3000' ? PORT : lmsPort))
        .replace(/^node/m, 'exec $&'),
      cwd,
      { PORT },
    );
  const [tool, lms] = [sh(startTool), sh(`${startLms.trim()} -d ext_outcome_data_values_accepted=text`)];
  await tool.printed(/config.xml/);
  const page = new URL((await lms.printed(/^http\S+(?=\n)/m))[0]);
  return {
    page,
    tool: `http://localhost:${PORT}`,
    toolPrinted: tool.printed,
    stopLms: lms.stop,
    restartLms: () => sh(startLms).printed(/^http/m),
  };
}

module.exports = { startLtiGuide };
