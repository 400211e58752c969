// What an operator sees: the example's /api/me over HTTP, beside /health, which has no authentication.
const { cleanUp } = require('../test/support/programs');
const { exampleOn, STORES } = require('./example');

const ROUTES = ['/api/me', '/health'];

async function main() {
  console.log('The example over HTTP, 32 connections: the median of three turns of 5 s');
  for (const name of Object.keys(STORES)) {
    const { load, example } = await exampleOn(name);
    const turns = ROUTES.map(() => []);
    await load(ROUTES[0], 3);
    for (let turn = 0; turn < 3; turn++)
      for (const [index, route] of ROUTES.entries()) turns[index].push(await load(route, 5));
    const figures = turns.map((results, index) => {
      const { rate, p99 } = results.sort((a, b) => a.rate - b.rate)[1];
      return `${ROUTES[index]} ${rate.toFixed(0)}/s, 99% within ${p99} ms`;
    });
    console.log(`  ${name.padEnd(24)}${figures.join('; ')}`);
    await example.stop();
  }
}

main().finally(cleanUp);
