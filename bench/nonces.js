// The memory that a million live nonces take in the memory store, and what is left after the window.
const { setTimeout: sleep } = require('node:timers/promises');
const { createMemoryNonceStore, TokenStrategy } = require('oauth1-provider');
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
  const strategy = new TokenStrategy({ now, nonceStore: createMemoryNonceStore({ now }) }, ...lookUps());
  const verify = () =>
    new Promise((success, fail) => {
      Object.assign(Object.create(strategy), { success, fail, error: fail }).authenticate(
        signedRequest({}, { now }).req,
      );
    });
  const before = memoryInUse();
  for (let count = 0; count < COUNT; count++) {
    time += 0.25;
    await verify();
  }
  const live = memoryInUse();
  // No request comes: the store has to let go by itself.
  time += 302_000;
  await sleep(6000);
  const figures = { live: (live - before) / COUNT, 'after the window': (memoryInUse() - before) / COUNT };
  report('A million nonces', figures, 'bytes each', 'heap and array buffers, after a collection');
  await verify();
}

main();
