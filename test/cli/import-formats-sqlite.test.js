// The files that other programs write, and the values that have to come out of them.
const { createHash } = require('node:crypto');
const { adminApp } = require('../support/admin');

const HEADER = 'token,secret,consumer_key,user_id';

/** Imports into a new app. `grant` finds what is stored for a token, and `faults` are the lines about bad rows. */
async function imported(content, flags = '', kind = 'grants') {
  const { write, store, provider, admin } = await adminApp();
  await provider.consumers.register({ name: 'Shop', key: 'k', scopes: ['read', 'write'] });
  const { code, stderr } = await admin(`${kind} import ${write('file', content)}${flags}`);
  const grant = (token) => store.grants.find(createHash('sha256').update(token).digest('base64url'));
  return { code, stderr, store, grant, faults: stderr.match(/^Line .*/gm) ?? [] };
}

const withExpiries = (times) =>
  [`${HEADER},expires_at`, ...times.map((time, index) => `t${index},s,k,u,"${time}"`)].join('\n');
const containing = (texts) => texts.map((text) => expect.stringContaining(text));

test('a time is read if it has one meaning', async () => {
  const [day, afternoon] = [Date.UTC(2130, 2, 25), Date.UTC(2130, 2, 25, 14, 5)];
  const times = [
    ...['0', '0000-00-00 00:00:00', '0000-00-00', 'infinity', 'Never'].map((time) => [time, null]),
    ...['25.03.2130', '3/25/2130', '2130/3/25', '25-Mar-2130', 'March 25, 2130'].map((time) => [time, day]),
    ['03.03.2130', Date.UTC(2130, 2, 3)],
    ['3/25/2130 12:00 AM', day],
    ['3/25/2130, 2:05:00 PM', afternoon],
    ['25/03/2130 15:05 +01:00', afternoon],
    ['Sat, 25 Mar 2130 14:05:00 GMT', afternoon],
    ['Sat Mar 25 2130 09:05:00 GMT-0500 (Eastern Standard Time)', afternoon],
    [`${afternoon / 1000}.25`, afternoon + 250],
  ];
  const { grant, faults } = await imported(withExpiries(times.map(([time]) => time)));
  expect(faults).toEqual([]);
  for (const [index, [time, moment]] of times.entries())
    expect([time, (await grant(`t${index}`)).expiresAt]).toEqual([time, moment]);
});

test('a time with two meanings, or none, is refused', async () => {
  const times = {
    '01.02.2130': 'two ways, with the day or the month first',
    '25/03/30': 'year has two digits',
    '1970-01-01 00:00:00': '"never" or "long ago"',
    '-infinity': 'must look like',
    '31.04.2130': 'must look like',
    '00.03.2130': 'must look like',
    '2130-03-25 14:00 CST': 'must look like',
    '2130-03-25 14:00 PM': 'must look like',
  };
  const { faults } = await imported(withExpiries(Object.keys(times)));
  expect(faults).toEqual(containing(Object.values(times)));
});

test('what another program left in the place of a secret is not stored as one', async () => {
  const secrets = {
    '#NAME?': 'error value',
    '#DIV/0!': 'error value',
    '#N/A': 'error value',
    '#WERT!': 'error value',
    'Err:509': 'error value',
    '########': 'error value',
    '"=""007"""': 'formula',
    None: 'missing value',
    null: 'missing value',
    '[object Object]': 'name of a type',
    '\\x68696465': 'bytes',
    "b'hide'": 'bytes',
  };
  const rows = [...Object.keys(secrets), '#Name?x', 'nullable', '=a+b'].map((s, n) => `t${n},${s},k,u`);
  const { faults } = await imported([HEADER, ...rows].join('\n'));
  expect(faults).toEqual(containing(Object.values(secrets)));
});
