// Work on a pooled connection, within a time limit, such that a rejection means that nothing was changed.
import { clearTimeout, setTimeout } from 'node:timers';
import { unref, withinTimerRange } from '../../support/time-limit';
import { warn } from '../../support/warn';
import { withDeadline } from '../deadline';

export interface Connection<Query> {
  readonly query: Query;
  /** A connection that is not known to be sound is closed, which rolls back whatever is open on it. */
  release(isReusable: boolean): void;
}

export interface PoolAdapter<Query> {
  readonly server: string;
  connect(): Promise<Connection<Query>>;
  begin(query: Query, millisecondsLeft: number): Promise<unknown>;
  end(query: Query, how: 'commit' | 'rollback'): Promise<unknown>;
  /** Whether the server itself gave this error, and so is still there. */
  isServerError(error: unknown): boolean;
}

/**
 * A stuck connection is closed only after this many timeouts. A server goes on waiting for a lock after the client
 * has left, so closing sooner would pile up its sessions.
 */
export const TIMEOUTS_UNTIL_CLOSED = 5;

/** The time limit of `Database.readWithLongTimeout`. */
export const LONG_TIMEOUT_MS = 600_000;

/** After a failover, a connection may never answer or fail. It must not keep its place in the pool. */
function closeAfterTimeout<Query>(connection: Connection<Query>, milliseconds: number): Connection<Query> {
  let isHeld = true;
  const timer = setTimeout(release, withinTimerRange(milliseconds), false);
  unref(timer);
  function release(isReusable: boolean): void {
    if (!isHeld) return;
    isHeld = false;
    clearTimeout(timer);
    connection.release(isReusable);
  }
  return { query: connection.query, release };
}

export class TimedPool<Query> {
  constructor(
    private readonly adapter: PoolAdapter<Query>,
    private readonly timeout: number,
  ) {}

  /** For a read, a nonce's claim or pruning, which needs no commit from us. */
  run<T>(work: (query: Query, millisecondsLeft: number) => Promise<T>): Promise<T> {
    const deadline = performance.now() + this.timeout;
    const attempt = async (): Promise<T> => {
      const connection = await this.connect(deadline);
      try {
        const result = await work(connection.query, deadline - performance.now());
        connection.release(true);
        return result;
      } catch (error) {
        connection.release(this.adapter.isServerError(error));
        throw error;
      }
    };
    return withDeadline(attempt(), this.timeout, this.adapter.server);
  }

  /** The commit is sent only while the caller is still waiting, however long a pool or a lock has held us up. */
  async transact<T>(work: (query: Query) => Promise<T>): Promise<T> {
    const { adapter, timeout } = this;
    const deadline = performance.now() + timeout;
    const prepare = async (): Promise<[Connection<Query>, T]> => {
      const connection = await this.connect(deadline);
      try {
        await adapter.begin(connection.query, deadline - performance.now());
        return [connection, await work(connection.query)];
      } catch (error) {
        if (adapter.isServerError(error)) this.rollBack(connection);
        else connection.release(false);
        throw error;
      }
    };
    const prepared = prepare();
    const [connection, result] = await withDeadline(prepared, timeout, adapter.server).catch(
      (error: unknown) => {
        prepared.then(
          ([late]) => {
            this.rollBack(late);
          },
          () => undefined,
        );
        throw error;
      },
    );
    await this.commit(connection);
    return result;
  }

  private async commit(connection: Connection<Query>): Promise<void> {
    const { adapter, timeout } = this;
    try {
      await withDeadline(adapter.end(connection.query, 'commit'), timeout, adapter.server);
      connection.release(true);
    } catch (cause) {
      connection.release(false);
      throw new Error(
        `${adapter.server} did not confirm a commit, so it is not known whether the change was made.`,
        { cause },
      );
    }
  }

  private async connect(deadline: number): Promise<Connection<Query>> {
    const connection = await this.adapter.connect();
    if (performance.now() < deadline)
      return closeAfterTimeout(connection, this.timeout * TIMEOUTS_UNTIL_CLOSED);
    connection.release(true);
    throw new Error(`No connection to ${this.adapter.server} came free within ${this.timeout} ms.`);
  }

  private rollBack(connection: Connection<Query>): void {
    withDeadline(this.adapter.end(connection.query, 'rollback'), this.timeout, this.adapter.server).then(
      () => {
        connection.release(true);
      },
      () => {
        connection.release(false);
      },
    );
  }
}

let hasWarned = false;

export function warnOfOpenTransaction(): void {
  if (!hasWarned)
    warn(
      "The store's pool gave it a connection with an open transaction, which the store has rolled back. " +
        'End each transaction before you release its connection, or give the store a pool of its own.',
    );
  hasWarned = true;
}
