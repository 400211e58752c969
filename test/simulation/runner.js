// Runs several operations at once, one store call at a time, in the order that a scheduler chooses.
const { AsyncLocalStorage } = require('node:async_hooks');
const { setImmediate: nextTurn } = require('node:timers/promises');

const MAX_IDLE_TURNS = 50;
const NEVER = new Promise(() => {});
const current = new AsyncLocalStorage();

class InjectedFailure extends Error {}

/** For a written-down history. It has the part of fast-check's scheduler that the runner uses. */
function firstComeFirstServed() {
  const waiting = [];
  return {
    schedule: () => new Promise((resolve) => waiting.push(resolve)),
    count: () => waiting.length,
    waitNext: async () => waiting.shift()(),
  };
}

class Runner {
  #live = new Set();
  #running = new Set();
  #moves = 0;
  #error;

  constructor(scheduler = firstComeFirstServed()) {
    this.scheduler = scheduler;
  }

  /** The operation on whose behalf this code runs. */
  get operation() {
    return current.getStore();
  }

  /**
   * `pause` is `[point, steps]`: it waits at that point until so many further steps have begun. Point 0 is before its
   * first store call, and point 1 after it. `fault` is `[call, kind]`: that call will `fail`, or take effect and `lose`
   * its answer, or the process will `stop` before it.
   */
  start(work, { pause = [], fault = [] }, onStop) {
    const operation = { calls: 0, waiting: 0, pause: [...pause], fault, onStop };
    this.#live.add(operation);
    current
      .run(operation, work)
      .catch((error) => (this.#error ??= error))
      .finally(() => this.#live.delete(operation));
  }

  /** One store call. What an operation leaves to the background ends with it, as if its process had. */
  async call(label, work) {
    const { operation } = this;
    if (!operation) return work();
    if (!this.#live.has(operation)) return NEVER;
    const index = operation.calls++;
    const kind = operation.fault[0] === index && operation.fault[1];
    await this.#waitAt(operation, 2 * index, () => this.scheduler.schedule(Promise.resolve(), label));
    if (kind) operation.injected = kind;
    if (kind === 'stop') {
      this.#live.delete(operation);
      operation.onStop(operation);
    }
    if (!this.#live.has(operation)) return NEVER;
    if (kind === 'fail') throw new InjectedFailure(label);
    const result = this.track(work);
    await result.catch(() => {});
    await this.#waitAt(operation, 2 * index + 1, () => {});
    if (kind === 'lose') throw new InjectedFailure(label);
    return result;
  }

  /** A store call that is neither scheduled nor broken. Untracked, a slow one would pass for an operation at rest. */
  track(work) {
    this.#moves++;
    const result = Promise.resolve(work());
    const ended = result.catch(() => {}).finally(() => this.#running.delete(ended));
    this.#running.add(ended);
    return ended.then(() => result);
  }

  async #waitAt(operation, point, turn) {
    operation.waiting++;
    this.#moves++;
    if (operation.pause[0] === point && operation.pause[1] > 0)
      await new Promise((resolve) => (operation.resume = resolve));
    await turn();
    operation.waiting--;
    this.#moves++;
  }

  /** Lets the operations go on whose pause is over after so many steps. */
  countSteps(steps) {
    for (const operation of this.#live) if ((operation.pause[1] -= steps) <= 0) operation.resume?.();
  }

  /** Resolves once each operation has ended or is paused. */
  async settle() {
    for (;;) {
      // An operation that waits for another, and not for the store, is known only by its silence.
      for (let idleTurns = 0; idleTurns < MAX_IDLE_TURNS;) {
        const before = this.#moves;
        await Promise.all([...this.#running, nextTurn()]);
        idleTurns = before === this.#moves ? idleTurns + 1 : 0;
        if (idleTurns > 0 && [...this.#live].every(({ waiting }) => waiting > 0)) break;
      }
      if (this.#error) throw this.#error;
      if (this.scheduler.count() === 0) return;
      await this.scheduler.waitNext(1);
    }
  }

  finishAll() {
    this.countSteps(Infinity);
    return this.settle();
  }
}

module.exports = { Runner };
