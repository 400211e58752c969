const { answerSelection } = require('oauth1-provider/lti');
const { oauth1, startOauth1 } = require('../support/command');
const { send, serve } = require('../support/http');

const TOOL = 'http://localhost:3000/launch';
const CREDENTIALS = ['-c', 'my-lms', '-C', 'the-secret'];

let page;
beforeAll(async () => {
  const running = startOauth1(['lms', TOOL, ...CREDENTIALS, '--port', '0', '-d', 'custom_quiz=7']);
  page = new URL((await running.printed(/^http\S+(?=\n)/m))[0]);
});

const press = (body, headers = { origin: page.origin }) =>
  fetch(`${page}launch`, { method: 'POST', headers, body });

const fieldsIn = (html) =>
  Object.fromEntries(
    [...html.matchAll(/name="(\w+)" value="([^"]*)"/g)].map(([, name, value]) => [name, value]),
  );

test('its own page gets a signed launch, with the added fields and without the secret', async () => {
  const response = await press('user=teacher&open=frame');
  const html = await response.text();
  expect(fieldsIn(html)).toMatchObject({
    roles: 'Instructor',
    custom_quiz: '7',
    oauth_consumer_key: 'my-lms',
  });
  expect(html).not.toContain('the-secret');
  expect(response.headers.get('content-security-policy')).toContain("frame-ancestors 'self'");
});

test('nobody else gets one', async () => {
  const body = 'user=teacher&open=frame';
  const headers = { host: `evil.example:${page.port}`, origin: `http://evil.example:${page.port}` };
  const answers = await Promise.all([
    press(body, {}),
    press(body, { origin: 'null' }),
    press(body, { origin: 'http://127.0.0.1:3000' }),
    send(page.port, { method: 'POST', url: `${page.pathname}launch`, headers, body }),
    send(page.port, { method: 'GET', url: page.pathname, headers }),
    fetch(`${page.origin}/launch`, { method: 'POST', headers: { origin: page.origin }, body }),
    fetch(page.origin),
    press('user=nobody&open=frame'),
    press('user=teacher&open=item-9'),
  ]);
  expect(answers.map(({ status }) => status)).toEqual([403, 403, 403, 421, 421, 404, 404, 400, 400]);
  expect((await fetch(page)).headers.get('content-security-policy')).toContain("frame-ancestors 'none'");
});

test("what the tool sends stays text, and only a link to the tool's origin is launched", async () => {
  const fields = fieldsIn(await (await press('user=student&open=selection')).text());
  const selection = { returnUrl: fields.content_item_return_url, acceptsMultiple: true };
  const items = [
    { title: '<img src=x>', custom: { 'Quiz-Id': '1\n2' } },
    { title: { toString: 1 }, url: 'https://elsewhere.example/' },
    { url: 'javascript:alert(1)' },
  ];
  for (const errorMessage of [undefined, '<img src=y>']) {
    const answer = answerSelection({ selection, fields, consumerKey: 'my-lms' }, items, {
      consumerSecret: 'the-secret',
      errorMessage,
    });
    const response = await fetch(selection.returnUrl, {
      method: 'POST',
      body: new URLSearchParams(answer.fields),
    });
    expect(response.headers.get('content-type')).toMatch(/^text\/plain/);
  }
  const html = await (await fetch(page)).text();
  expect(html).toMatch(/&lt;img src=x&gt;.*&lt;img src=y&gt;/s);
  expect(html).not.toContain('<img');
  expect(html.match(/Launch item-\d/g)).toEqual(['Launch item-1']);
  expect(fieldsIn(await (await press('user=student&open=item-1')).text()).custom_quiz_id).toBe('1');
  expect((await press('user=student&open=item-2')).status).toBe(400);
});

test('a wrong use is named', async () => {
  const { port } = await serve(() => {});
  const cases = [
    [['tool.example', ...CREDENTIALS], 'launch URL'],
    [[TOOL, '-c', 'a'], 'consumer secret'],
    [[TOOL, ...CREDENTIALS, '--port', 'x'], '--port takes'],
    [[TOOL, ...CREDENTIALS, '--port', String(port)], 'Cannot listen'],
    [[TOOL, ...CREDENTIALS, '-m', 'PLAINTEXT'], 'HMAC-SHA1 or'],
    [[TOOL, ...CREDENTIALS, '-d', 'roles=Mentor'], 'cannot set'],
  ];
  expect(await Promise.all(cases.map(([args]) => oauth1(['lms', ...args])))).toEqual(
    cases.map(([, words]) => ({ code: 2, stdout: '', stderr: expect.stringContaining(words) })),
  );
});
