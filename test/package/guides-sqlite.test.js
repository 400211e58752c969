// The guides' programs and commands, as they are printed.
const fs = require('node:fs');
const path = require('node:path');
const { appFolder, examplesIn, examplesUnder, folderFor, launch, read, shell } = require('../support/docs');
const { startLtiGuide } = require('../support/lti-guide');
const { freePort, run, start } = require('../support/programs');
const { Visitor } = require('../support/visitor');

const commandsOf = (page) => examplesIn(read(`docs/${page}.md`), 'sh');

/** Answers the dialog at the link that the command prints, and returns what the command printed after it. */
async function allow(command, visitor) {
  const [link] = await command.printed(/^http\S+(?=\n)/m);
  await fetch((await visitor.decide(link)).location);
  return command.ended;
}

test('start a provider, revoke a token, and find out why it has stopped working', async () => {
  const [cwd, port] = [folderFor('getting-started'), await freePort()];
  const [, keys, register, call, revoke] = commandsOf('getting-started');
  const url = `http://127.0.0.1:${port}`;
  const sh = (script) => shell(script.replaceAll('http://127.0.0.1:3000', url), cwd, { PORT: port });
  await sh(keys.replace('&& node', '&& exec node')).printed(/http\S+\n/);
  const { stdout } = await sh(register).ended;
  const calling = call.replace('THE_SECRET', /\b\w{40}\b/.exec(stdout)[0]);
  expect((await allow(sh(calling), new Visitor(url))).stdout).toContain('{"id":"1","name":"demo"}');
  const [check] = examplesUnder('troubleshooting', "A partner's call is refused", 'sh');
  const [history] = examplesUnder('troubleshooting', 'A token has stopped working', 'sh');
  await sh('node_modules/.bin/oauth1 sign https://api.example/api/me -f my.oauth --curl > request.txt').ended;
  expect(await sh(`. ./keys.sh\n${check}`).ended).toMatchObject({ code: 0 });

  expect((await sh(`. ./keys.sh\n${revoke}`).ended).stdout).toContain('print-shop');
  expect((await sh(calling.split('\n')[1]).ended).stderr).toContain('token_rejected');
  expect(await sh(`. ./keys.sh\n${check}`).ended).toMatchObject({ code: 1 });
  const [, token] = /^oauth_token=(.*)/m.exec(fs.readFileSync(path.join(cwd, 'my.oauth'), 'utf8'));
  const asked = await sh(`. ./keys.sh\n${history.replace('THE_TOKEN', token)}`).ended;
  expect(asked.stdout).toContain('was revoked by the operator');
});

test('protect an API', async () => {
  const cwd = folderFor('verifying');
  const url = await launch('api.js', cwd);
  const { stdout } = await shell(commandsOf('verifying')[0].replaceAll('http://127.0.0.1:3000', url), cwd)
    .ended;
  expect(stdout).toBe('{"by":"ann","text":"Hello"}{"hello":"Print Shop"}');
  expect((await fetch(`${url}/status`)).status).toBe(401);
});

async function launchQuiz({ page, tool }, user) {
  const body = `user=${user}&open=frame`;
  const launched = await fetch(`${page}launch`, { method: 'POST', headers: { origin: page.origin }, body });
  return new Visitor(tool).submit({ html: await launched.text() }, '/launch');
}

test('write an LTI tool, in which the last answer counts', async () => {
  const guide = await startLtiGuide();
  const question = await launchQuiz(guide, 'student');
  const scores = [];
  for (const answer of ['41', '42 ', '41']) {
    await new Visitor(guide.tool).submit(question, '/answer', { answer });
    scores.push(/<td>(\d)<\/td><\/tr>/.exec(await (await fetch(`${guide.page}records`)).text())[1]);
  }
  expect(scores).toEqual(['0', '1', '0']);
});

test("paste the roster's snippet into the LTI tool", async () => {
  const [snippet] = examplesUnder('lti', 'The roster', 'js');
  const guide = await startLtiGuide((code) => code.replace('req.authInfo;\n', (line) => line + snippet));
  expect((await launchQuiz(guide, 'teacher')).html).toContain('6 times 7');
  await guide.toolPrinted(/Test Student/);
});

test('test your API', async () => {
  const options = { cwd: folderFor('getting-started'), env: {} };
  const { code, stdout } = await run(process.execPath, ['--test', '--test-reporter=tap'], options);
  expect({ code, passed: /# pass (\d+)/.exec(stdout)[1] }).toEqual({ code: 0, passed: '2' });
});

test('fix a wrong signature', async () => {
  const [command, shown] = examplesUnder('troubleshooting', 'Fix a wrong signature', 'sh|text');
  expect((await shell(command, appFolder()).ended).stdout).toBe(shown);
});

test("call somebody else's API", async () => {
  const cwd = folderFor('client');
  fs.writeFileSync(path.join(cwd, 'provider.js'), examplesIn(read('README.md'), 'js')[0]);
  const url = await launch('provider.js', cwd);
  const program = start(process.execPath, ['call.mjs'], { cwd, env: { SERVICE: url } });
  const { verifier } = await new Visitor(url).decide((await program.printed(/http\S+(?=\n)/))[0]);
  program.child.stdin.end(`${verifier}\n`);
  expect((await program.ended).stdout).toContain('200 {"id":"1","name":"demo"}');
});
