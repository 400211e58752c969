export const MAX_ATTEMPTS = 50;

export const tooManyConflicts = (): Error =>
  new Error(`A record was changed by others ${MAX_ATTEMPTS} times in a row.`);

/**
 * Reads a record, changes it and writes it back, starting over if another writer came between. So `read` and
 * `change` always see the state that is replaced; they throw to give up.
 */
export async function revise<T extends { revision: number }>(
  store: { replace(next: T): Promise<boolean> },
  read: () => Promise<T>,
  change: (current: T) => Partial<T> | Promise<Partial<T>>,
): Promise<T> {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    const current = await read();
    const next = { ...current, ...(await change(current)), revision: current.revision + 1 };
    if (await store.replace(next)) return next;
  }
  throw tooManyConflicts();
}
