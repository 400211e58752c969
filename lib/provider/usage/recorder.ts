// Notes when a consumer and a grant were last used. No request waits for that, or fails because of it.
import type { Usage } from '../../stores/contracts';
import { inChunks } from '../../support/chunks';
import { unref } from '../../support/time-limit';
import type { LookedUp } from '../../verify/observer';
import { withUse } from '../consumers/earlier-secrets';
import type { Context } from '../context';
import type { UserAndApp } from '../notes';
import { noteUses } from './app-uses';
import { revise } from '../revise';

/** How far a stored `lastUsedAt` may be behind. */
export const USE_LAG_MS = 3_600_000;

/** The pause between two writes. The first is made at once, since the process may not outlive its request. */
const PAUSE_MS = 250;
/**
 * A new write may start after this long, because some platforms drop the timers of a finished request, and a store
 * may never answer.
 */
const WRITE_TIMEOUT_MS = 30_000;
/** Uses this close together are written with one time. */
const TICK_MS = 1000;
const IDS_AT_ONCE = 250;
const MAX_WAITING = 100_000;

const reportingFailure = (what: string, onError: (error: unknown) => void) => (cause: unknown) => {
  onError(new Error(`The last use of ${what} could not be written: ${String(cause)}`, { cause }));
};

class UseWriter {
  /** The time of each use that is not yet stored, by id. */
  private readonly waiting = new Map<string, number>();
  private tick = 0;
  private busyUntil = 0;

  constructor(
    private readonly usage: Pick<Usage, 'record'>,
    private readonly onError: (error: unknown) => void,
  ) {}

  /** `stored` was read for this very call, so all processes together write about once an hour. */
  note(id: string, stored: number | undefined, now: number): void {
    const isDue = stored === undefined || now - stored >= USE_LAG_MS - TICK_MS;
    if (isDue && this.waiting.size < MAX_WAITING) {
      if (Math.abs(now - this.tick) >= TICK_MS) this.tick = now;
      this.waiting.set(id, this.tick);
    }
    if (this.waiting.size === 0 || performance.now() < this.busyUntil) return;
    this.busyUntil = performance.now() + WRITE_TIMEOUT_MS;
    setImmediate(() => void this.write());
  }

  /** What could not be written waits for the next call, so that a closed database ends the attempts. */
  private async write(): Promise<void> {
    this.busyUntil = performance.now() + WRITE_TIMEOUT_MS;
    const hasWorked = await this.writeWaiting().then(
      () => true,
      (error: unknown) => {
        this.onError(error);
        return false;
      },
    );
    const timer = setTimeout(() => {
      if (hasWorked && this.waiting.size > 0) void this.write();
      else this.busyUntil = 0;
    }, PAUSE_MS);
    unref(timer);
  }

  private async writeWaiting(): Promise<void> {
    const byTime = new Map<number, string[]>();
    for (const [id, time] of this.waiting) {
      if (!byTime.has(time)) byTime.set(time, []);
      byTime.get(time)?.push(id);
    }
    for (const [time, all] of byTime) {
      for (const ids of inChunks(all, IDS_AT_ONCE)) {
        await this.usage.record(ids, time);
        for (const id of ids)
          if (Number(this.waiting.get(id)) - time < USE_LAG_MS / 2) this.waiting.delete(id);
      }
    }
  }
}

/** This is shorter than for grants, since an overlap may last only an hour. */
const SECRET_USE_LAG_MS = 60_000;

function secretUseWriter({ store, onError, secretUseWrites }: Context) {
  const written = new Map<string, number>();
  return (key: string, secret: string, time: number): void => {
    const id = JSON.stringify([key, secret]);
    if (time - (written.get(id) ?? -Infinity) < SECRET_USE_LAG_MS) return;
    for (const [other, at] of written) if (time - at >= SECRET_USE_LAG_MS) written.delete(other);
    written.set(id, time);
    const read = async () =>
      (await store.consumers.find(key)) ?? Promise.reject(new Error('It has been removed.'));
    const write = revise(store.consumers, read, (current) => withUse(current, secret, time)).catch(
      reportingFailure(`a secret of the consumer ${key}`, onError),
    );
    secretUseWrites.add(write);
    void write.then(() => secretUseWrites.delete(write));
  };
}

interface Used {
  readonly lastUsedAt?: number | undefined;
}

export type RecordUse = (
  consumer: Used & { key: string },
  grant: LookedUp['grant'],
  signedWith: string | undefined,
) => void;

export function useRecorder(context: Context): RecordUse {
  const { store, now, onError } = context;
  const writeSecretUse = secretUseWriter(context);
  const consumers = new UseWriter(store.consumers.usage, reportingFailure('consumers', onError));
  const grants = new UseWriter(store.grants.usage, reportingFailure('grants', onError));
  // A grant that expires is removed with its last use, which the page of apps still has to show.
  const usageOfApps: Pick<Usage, 'record'> = {
    record: (ids, lastUsedAt) =>
      noteUses(
        context,
        ids.map((id) => ({ ...(JSON.parse(id) as UserAndApp), lastUsedAt })),
      ),
  };
  const appUses = new UseWriter(usageOfApps, reportingFailure('grants that expire', onError));
  let isFirst = true;
  return (consumer, grant, signedWith) => {
    const time = now();
    // The first call is always written, so that `copy` can tell a store that has served one.
    consumers.note(consumer.key, isFirst ? undefined : consumer.lastUsedAt, time);
    isFirst = false;
    if (grant) grants.note(grant.id, grant.lastUsedAt, time);
    if (grant?.expiresAt)
      appUses.note(
        JSON.stringify({ userId: grant.userId, consumerKey: consumer.key, tenantId: grant.tenantId }),
        grant.lastUsedAt,
        time,
      );
    if (signedWith) writeSecretUse(consumer.key, signedWith, time);
  };
}
