// Load on every store at once. Nonces start to expire in the sixth minute, and PostgreSQL then has to vacuum.
// So it takes twenty minutes to see that memory and storage stay level.
const { execFileSync } = require('node:child_process');
const { cleanUp } = require('../test/support/programs');
const { exampleOn, STORES } = require('./example');

const MINUTES = 20;
const megabytes = (bytes) => (bytes / 2 ** 20).toFixed(0);

async function main() {
  const examples = [];
  for (const name of Object.keys(STORES))
    examples.push({ name, lines: [[], [], []], ...(await exampleOn(name)) });
  for (let minute = 0; minute < MINUTES; minute++) {
    await Promise.all(
      examples.map(async ({ load, size, example, lines: [rates, memory, stored] }) => {
        rates.push((await load('/api/me', 60)).rate.toFixed(0));
        memory.push(megabytes(1024 * execFileSync('ps', ['-o', 'rss=', '-p', String(example.child.pid)])));
        stored.push(megabytes(await size()));
      }),
    );
  }
  for (const { name, lines } of examples) {
    console.log(`${name}, minute by minute`);
    for (const [index, title] of ['calls a second', 'memory, MB', 'stored, MB'].entries())
      console.log(`  ${title.padEnd(16)}${lines[index].map((figure) => figure.padStart(6)).join('')}`);
  }
}

main().finally(cleanUp);
