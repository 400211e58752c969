// Some hosts, such as Cloudflare Workers, forbid randomness, timers and I/O at start-up.
const { exports: entries } = require('../../package.json');
const { ROOT, run } = require('../support/programs');

/** Runs in a process of its own. Gives what `work` called; Node's loader reading a module does not count. */
function callsDuring(work) {
  const calls = [];
  const watch = (label, holder, names = Object.keys(holder)) => {
    for (const name of names) {
      const { value: real, writable } = Object.getOwnPropertyDescriptor(holder, name) ?? {
        value: holder[name],
        writable: true,
      };
      if (typeof real !== 'function' || !writable || /^[A-Z]/.test(name)) continue;
      holder[name] = function (...given) {
        const caller = new Error().stack.split('\n')[2];
        if (!/node:/.test(caller)) calls.push(`${label}.${name}`);
        return real.apply(this, given);
      };
    }
  };
  for (const name of ['crypto', 'fs', 'fs/promises', 'net', 'timers']) watch(name, require(`node:${name}`));
  watch('global', globalThis, ['setTimeout', 'setInterval', 'setImmediate', 'fetch']);
  watch('Date', Date, ['now']);
  watch('Math', Math, ['random']);
  watch('performance', performance, ['now']);
  watch('process', process, ['hrtime']);
  work();
  return calls;
}

async function printedBy(script) {
  const { stdout, stderr } = await run(process.execPath, ['-e', script], { cwd: ROOT });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

const callsOf = (code) => printedBy(`console.log(JSON.stringify((${callsDuring})(() => { ${code} })))`);

test('the watcher sees work', async () => {
  const code = "require('oauth1-provider').createMemoryNonceStore().claim('c', 'k', 1)";
  expect(await callsOf(code)).toEqual(
    expect.arrayContaining(['Date.now', 'crypto.randomInt', 'crypto.hash', 'global.setInterval']),
  );
});

test.each(Object.keys(entries).filter((entry) => entries[entry].default))(
  'loading %s does no work',
  async (entry) => {
    expect(await callsOf(`require('oauth1-provider${entry.slice(1)}')`)).toEqual([]);
  },
);

test('making the parts of a provider does no work but for one look at the clock', async () => {
  const code = `const all = require('oauth1-provider');
    const provider = all.createProvider({ store: all.createMemoryStore(), findUser() {} });
    const { findConsumer, findAccessToken } = provider.strategyOptions;
    const findRequestToken = () => undefined;
    for (const name of ['ConsumerStrategy', 'TokenStrategy', 'TwoLeggedStrategy', 'LtiStrategy'])
      new all[name]({ findConsumer, findAccessToken, findRequestToken, explain: true });
    all.createServer();
    all.createMemoryNonceStore();`;
  expect(await callsOf(code)).toEqual(['Date.now']);
});

test('where a timer is a number, the nonce store works and leaves none running', async () => {
  const script = `const running = new Set();
    let time = 1000, started = 0;
    globalThis.setInterval = () => running.add(++started) && started;
    globalThis.clearInterval = (timer) => running.delete(timer);
    const store = require('oauth1-provider').createMemoryNonceStore({ now: () => time });
    const claims = ['a', 'b', 'a'].map((key) => store.claim('c', key, 5000));
    time = 6000;
    console.log(JSON.stringify([...claims, store.claim('c', 'a', 9000), running.size]));`;
  expect(await printedBy(script)).toEqual([true, true, false, true, 0]);
});
