// Makes up histories, and plays them. A history is the two clocks' lags in seconds, and a list of steps.
const crypto = require('node:crypto');
const { inspect } = require('node:util');
const fc = require('fast-check');
const { createMemoryStore } = require('oauth1-provider');
const { checkLastCopy, copy } = require('./copying');
const { wrap } = require('./nodes');
const { Runner } = require('./runner');
const { stepsAbout, THEMES } = require('./steps');
const { World } = require('./world');

/** Gives one store for each clock, all with the same data, and an empty one to copy into. */
async function inMemory(clock) {
  // It has only one clock, which has to be the slower one.
  const store = createMemoryStore({ now: () => Math.min(...clock.of.map((now) => now())) });
  return { stores: [store, store], target: createMemoryStore({ now: clock.now }) };
}

let played = 0;

function clockWith(lags) {
  // Far from the last history's, whose store may still be pruning.
  const clock = { time: 1_800_000_000_000 + played++ * 100_000_000, now: () => clock.time };
  return Object.assign(clock, { of: lags.map((lag) => () => clock.time - lag * 1000) });
}

/** Ids decide the order of pages, so they have to be the same each time that a history is played. */
async function withSeededIds(work) {
  const { randomInt } = crypto;
  let state = 1;
  crypto.randomInt = (limit) =>
    Math.floor(((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647) * limit);
  return work().finally(() => (crypto.randomInt = randomInt));
}

/** `run` is the command as a function. `drive` is given the function that takes one step. */
function playWith({ run, open = inMemory, scheduler, hasTenants }, lags, drive) {
  return withSeededIds(async () => {
    const [clock, runner] = [clockWith(lags), new Runner(scheduler)];
    const { stores, target } = await open(clock);
    const world = new World(runner, clock, stores, hasTenants);
    await world.register(world.nodes[0], { consumerKey: 'a', window: 10 });
    await drive(async ({ does, node = 0, together, pause, fault, ...given }) => {
      runner.countSteps(1);
      clock.time++;
      const work = async () => world[does](world.nodes[node], { consumerKey: 'a', userId: 'ann', ...given });
      // A rehearsal may fail, since the app goes on.
      const source = wrap(stores[0], (_name, call) => runner.track(call));
      const rehearse = () => copy(run, source, target, clock.now, runner.call.bind(runner));
      if (does === 'wait') clock.time += given.seconds * 1000;
      else if (does === 'copy') runner.start(rehearse, { fault }, () => {});
      else runner.start(work, { pause, fault }, (operation) => world.stop(operation));
      if (together && does !== 'copy') return;
      await runner.settle();
      await world.probe();
    });
    await runner.finishAll();
    await world.probe();
    await checkLastCopy(run, world, stores[0], target);
  });
}

const play = (setUp, { lags = [0, 0], hasTenants, steps }) =>
  playWith({ ...setUp, hasTenants }, lags, async (take) => {
    for (const step of steps) await take(step);
  });

const asCommand = (step) => ({
  step,
  check: () => true,
  run: (_model, take) => take(step),
  toString: () =>
    inspect(JSON.parse(JSON.stringify(step)), { breakLength: Infinity, compact: true, depth: 3 }),
});

/** Throws with the shortest history that breaks a promise. Gives the number of histories that it has tried. */
async function search(setUp, theme, parameters, milliseconds = Infinity) {
  const lags = fc.constantFrom([0, 0], [0, 20], [30, 0]);
  const commands = fc.commands([stepsAbout(theme).map(asCommand)], { maxCommands: 16, size: 'max' });
  // Not fast-check's own time limit, which would leave a history running and cut the shrinking short.
  let deadline = performance.now() + milliseconds;
  const property = fc.asyncProperty(lags, commands, fc.scheduler(), async (lag, steps, scheduler) => {
    if (performance.now() > deadline) throw new fc.PreconditionFailure(true);
    await playWith({ ...setUp, scheduler, hasTenants: theme === 'tenants' }, lag, (take) =>
      fc.asyncModelRun(() => ({ model: {}, real: take }), steps),
    ).catch((error) => {
      deadline = Infinity;
      throw error;
    });
  });
  const { counterexample, errorInstance, numRuns, seed } = await fc.check(property, parameters);
  if (!counterexample) return numRuns;
  const steps = String(counterexample[1])
    .replace(/ \/\*replayPath.*/, '')
    .replaceAll('},{', '},\n  {');
  throw new Error(
    `Promise ${errorInstance.message}\nTheme ${theme}, seed ${seed}, history ${numRuns}. For histories.test.js:\n` +
      `{ lags: ${inspect(counterexample[0])}, hasTenants: ${theme === 'tenants'}, steps: [\n  ${steps}\n] }`,
    { cause: errorInstance },
  );
}

module.exports = { play, search, THEMES };
