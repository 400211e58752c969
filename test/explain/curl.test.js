const fs = require('node:fs');
const path = require('node:path');
const { explainSignature } = require('oauth1-provider');
const { sign } = require('oauth1-provider/client');
const { serve } = require('../support/http');
const { describeWith, onPath, run, scratchFolder } = require('../support/programs');

const KEYS = { consumerSecret: 'secret' };
const FORM = 'application/x-www-form-urlencoded';
const JSON_BODY = '{\n\t"it\'s": "Zoë 😀 \\\\ 100% $5!"\n}';
const authorization = (method, url, body, type = FORM) =>
  `Authorization: ${sign({ method, url, body, headers: { 'content-type': type } }, { consumerKey: 'k', ...KEYS, bodyHash: type === 'application/json' }).headers.authorization}`;

const COMMANDS = {
  Postman: (url) => String.raw`curl --location --request PUT '${url}/a?q\[\]=1' \
--header 'Content-Type: ${FORM}' \
--header '${authorization('PUT', `${url}/a?q[]=1`, "t=it's+Zo%C3%AB+%26%2B&u=%3D")}' \
--data-urlencode 't=it'\''s Zoë &+' \
--data-urlencode 'u=='`,
  'Postman, with JSON': (url) => `curl -L '${url}' \\
-H 'Content-Type: application/json' \\
-H '${authorization('POST', url, JSON_BODY, 'application/json')}' \\
-d '${JSON_BODY.replace("'", "'\\''")}'`,
  'Postman, with an upload': (url) =>
    `curl ${url.slice('http://'.length)} -H '${authorization('POST', url)}' --form 'title="Pier"'`,
  Chrome: (url) => String.raw`curl '${url}/#top' \
  -H '${authorization('POST', url, JSON_BODY, 'application/json')}' \
  -H 'content-type: application/json' \
  -b 'a=1; b=2' \
  --data-raw $'{\n\u0009"it\'s": "Zo\xc3\xab 😀 \\\\ 100% $5\041"\n}' \
  --compressed`,
  'a person': (url) =>
    `curl -sSG "${url}/?a=1" -d b=2 -dc=\\$3 -H "${authorization('GET', `${url}/?a=1&b=2&c=$3`).replaceAll('"', '\\"')}" | cat`,
  'a body that starts with dashes': (url) =>
    `curl -XPOST --url ${url} --data-raw '--a=@b' -H '${authorization('POST', url, '--a=@b')}'`,
  'dots in the path': (url) =>
    `curl ${url}/a/../b/./c -H 'x.y: voilà' -H '${authorization('GET', `${url}/b/c`)}'`,
  '--json': (url) => `curl ${url} --json '[]' -H '${authorization('POST', url, '[]', 'application/json')}'`,
};

describeWith({ curl: onPath('curl'), bash: onPath('bash') })('a command is read as curl sends it', () => {
  test.each(Object.keys(COMMANDS))('from %s', async (source) => {
    let sent;
    const { url } = await serve(async (req, res) => {
      sent = await explainSignature(req, KEYS);
      res.end();
    });
    const command = COMMANDS[source](url);
    await run('bash', ['--norc', '-c', command], { env: { PATH: process.env.PATH } });
    expect(sent.valid).toBe(true);
    for (const pasted of [
      command,
      `\n  $ ${command}\n\n`,
      ...['\r\n', '\r'].map((end) => command.replaceAll('\n', end)),
    ])
      expect(await explainSignature(pasted, KEYS)).toEqual(sent);
  });
});

test("a command for Windows' cmd is read too", async () => {
  const url = 'https://api.test/a?x=%20&y=2';
  const quoted = (word) =>
    `^"${word.replace(/["\\]/g, '^\\^$&').replace('&', '^&').replaceAll('%', '^%^')}^"`;
  const command = `curl ${quoted(url)} ^\r\n  -H ${quoted(authorization('POST', url, 'a=$b'))} ^\r\n  --data-raw ${quoted('a=$b')}`;
  const header = authorization('POST', url, 'a="x^y"');
  const others = [
    `curl "${url.replace('%', '%^')}" -H "${header.replaceAll('"', '""')}" --data-raw "a=""x^y"""`,
    `curl "${url}" ^\n--header "${header.replaceAll('"', '\\"')}" ^\n--data "a=%22x^y%22"`,
    `curl '${url}' ^\n--header '${header}' ^\n--data 'a="x^y"'`,
  ];
  for (const pasted of [command, ...others]) expect((await explainSignature(pasted, KEYS)).valid).toBe(true);
});

test('what cannot be known is an error, and nothing is run or opened', async () => {
  const file = path.join(scratchFolder(), 'file');
  const [newFile, thisFile] = [file, __filename].map((name) => `'${name.replaceAll("'", "'\\''")}'`);
  const signed = `curl https://api.test/ -H '${authorization('POST', 'https://api.test/', 'a=1')}'`;
  for (const [rest, advice] of [
    [`-d "$(touch ${newFile})"`, 'nothing is run'],
    [`-d \`touch ${newFile}\``, 'nothing is run'],
    [`-d a=1; touch ${newFile}`, 'nothing is run'],
    ['-d $BODY', 'a variable'],
    ["-d 'a=1", 'an open quote'],
    [`-d @${thisFile}`, 'no file is read'],
    [`--data-urlencode a@${thisFile}`, 'no file is read'],
    [`-H @${thisFile}`, "'Name: value'"],
    ['-K config', '-K is not understood'],
    ['--constructor', 'is not understood'],
    [`-${'s'.repeat(190_000)}`, 'more than 2000 arguments'],
    ["-d $'\\U0001F600'", 'Write the character'],
    ['-d', 'needs a value'],
    ['https://other.test/', 'exactly one'],
  ])
    await expect(explainSignature(`${signed} ${rest}`, KEYS)).rejects.toMatchObject({
      advice: expect.stringContaining(advice),
    });
  expect(fs.existsSync(file)).toBe(false);
});
