// The memory that a million live nonces take in a strategy's own guard, and what is left after the window.
const assert = require('node:assert');
const { setTimeout: sleep } = require('node:timers/promises');
const { TokenStrategy } = require('oauth1-provider');
const { lookUps, report, signedRequest } = require('./measure');

const COUNT = 1_000_000;

function memoryInUse() {
  globalThis.gc();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

async function main() {
  let time = Date.now();
  const now = () => time;
  const strategy = Object.assign(new TokenStrategy({ now }, ...lookUps()), {
    success() {},
    fail: assert.fail,
    error: assert.ifError,
  });
  const before = memoryInUse();
  for (let count = 0; count < COUNT; count++) {
    time += 0.25;
    strategy.authenticate(signedRequest({}, { now }).req);
  }
  const live = memoryInUse();
  // No request comes: the guard has to let go by itself.
  time += 302_000;
  await sleep(6000);
  const figures = { live: (live - before) / COUNT, 'after the window': (memoryInUse() - before) / COUNT };
  report('A million nonces', figures, 'bytes each', 'heap and array buffers, after a collection');
  strategy.authenticate(signedRequest({}, { now }).req);
}

main();
