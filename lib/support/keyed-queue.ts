type InTurn = <T>(key: string, task: () => Promise<T>) => Promise<T>;

/** Returns a function that runs a task once the earlier ones with its key have ended. */
export function createKeyedQueue(): InTurn {
  const lastInLine = new Map<string, Promise<unknown>>();
  return async (key, task) => {
    const turn = (lastInLine.get(key) ?? Promise.resolve()).then(task, task);
    lastInLine.set(key, turn);
    try {
      return await turn;
    } finally {
      if (lastInLine.get(key) === turn) lastInLine.delete(key);
    }
  };
}
