// Queues the store's statements on a SQLite handle. The writes of one turn of the event loop share a transaction,
// and each is acknowledged only after its commit. They wait, with the event loop running, for another process's lock
// and for a transaction that the app has open on the handle.
import { setImmediate, setTimeout } from 'node:timers';
import { isBusy, type Sqlite } from './sqlite-handle';

const MAX_PAUSE_MS = 20;
const HELD =
  "The app has a transaction open on the store's SQLite handle, or an iterator, and this has to wait for its end. Give the store a handle of its own.";
const LOCKED = 'Another connection holds the lock on the SQLite database.';

interface Job {
  readonly work: () => unknown;
  readonly isDurable: boolean;
  readonly deadline: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

export class SqliteQueue {
  private jobs: Job[] = [];
  private pause = 0;

  constructor(
    private readonly sqlite: Sqlite,
    private readonly timeout: number,
  ) {}

  /** `work` is one statement, which fails by itself. A durable one is answered only once it is on disk. */
  add<T>(work: () => T, { isDurable = false } = {}): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const job = { work, isDurable, deadline: performance.now() + this.timeout, resolve, reject };
      if (this.jobs.push(job) === 1) setImmediate(this.flush);
    });
  }

  private readonly flush = (): void => {
    const { sqlite, jobs } = this;
    try {
      if (sqlite.isHeldByApp()) {
        this.postpone(HELD);
        return;
      }
      const work = () => jobs.map((job) => this.attempt(job));
      // One statement is a transaction by itself.
      const commit = () => (jobs.length === 1 ? sqlite.withoutWaiting(work) : sqlite.transact(work));
      const answers = jobs.some(({ isDurable }) => isDurable) ? sqlite.durably(commit) : commit();
      for (const answer of answers) answer();
    } catch (error) {
      if (isBusy(error)) {
        this.postpone(LOCKED);
        return;
      }
      for (const job of jobs) job.reject(error);
    }
    this.jobs = [];
    this.pause = 0;
  };

  /** Runs the job, and returns a function that settles its promise. That is called after the commit. */
  private attempt(job: Job): () => void {
    try {
      const result = job.work();
      return () => {
        job.resolve(result);
      };
    } catch (error) {
      // A full disk takes the whole transaction with it.
      if (!this.sqlite.inTransaction()) throw error;
      return () => {
        job.reject(error);
      };
    }
  }

  private postpone(reason: string): void {
    const now = performance.now();
    for (const job of this.jobs)
      if (job.deadline <= now) job.reject(new Error(`${reason} The store waited for ${this.timeout} ms.`));
    this.jobs = this.jobs.filter(({ deadline }) => deadline > now);
    this.pause = Math.min(this.pause + 1, MAX_PAUSE_MS);
    if (this.jobs.length > 0) setTimeout(this.flush, this.pause);
  }
}
