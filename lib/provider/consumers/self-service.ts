// What an owner may do to a consumer without the operator.
import { malformed } from '../../protocol/problems';
import type { ConsumerRecord } from '../../stores/contracts';
import { faultOfCallback, looksIntended, needsOperator } from './callbacks';
import { readDetails, type ConsumerDetails } from './details';
import { withoutSecrets, type Consumer } from './consumer';
import { changeConsumer } from './changes';
import { registerConsumer } from './registration';
import { changesAfterOwnerEdit, digestOfDetails, OWN_FIELDS, type Reviewed } from './review';
import { actingAs, type Context } from '../context';
import { differences } from '../import/common';

const DEFAULT_LIMIT = 20;

export type OwnDetails = Partial<Reviewed>;

/** It is also thrown for a consumer that does not exist, so that nobody learns which keys are in use. */
export class NotOwnConsumer extends Error {}

export class SelfService {
  readonly limit: number;

  constructor(
    private readonly context: Context,
    /** The scopes that an owner may choose. */
    readonly scopes: readonly string[],
    readonly needsApproval: boolean,
  ) {
    this.limit = context.maxConsumersPerOwner ?? DEFAULT_LIMIT;
  }

  /** Throws an `InvalidConsumerError`. To an owner, a scope that is not on offer does not exist. */
  check(given: Partial<ConsumerDetails>, stored?: Consumer): OwnDetails {
    const scopes = Object.fromEntries(this.scopes.map((name) => [name, '']));
    const callbacks = given.callbacks ?? stored?.callbacks ?? [];
    // A consumer that the operator has left with no callback may be saved without one.
    const isMissing = callbacks.length === 0 && stored?.callbacks.length !== 0;
    const isWrong =
      isMissing || given.callbacks?.some((callback) => this.isInvalidCallback(callback, stored));
    // An empty callback fails validation, so the error names this field along with any others.
    const judged = isWrong ? { ...given, callbacks: [''] } : given;
    return readDetails(judged, OWN_FIELDS, { ...this.context, scopes });
  }

  /** A valid callback that the consumer already has may stay, even if its owner could not add it. */
  isInvalidCallback(callback: string, stored?: Consumer): boolean {
    if (faultOfCallback(callback, this.context.blockedHosts)) return true;
    return (needsOperator(callback) || !looksIntended(callback)) && !stored?.callbacks.includes(callback);
  }

  register(ownerId: string, details: OwnDetails): Promise<{ consumer: Consumer; secret: string }> {
    return registerConsumer(
      { ...actingAs(this.context, { actor: ownerId }), maxConsumersPerOwner: this.limit },
      { ...details, ownerId, ...(this.needsApproval && { disabled: true, disabledReason: 'waiting' }) },
    );
  }

  async find(ownerId: string, key: unknown): Promise<Consumer> {
    return withoutSecrets(await this.stored(ownerId, key), this.context.now());
  }

  /**
   * `details` are based on `read`. It takes a single write, so that a changed consumer is never enabled before its
   * approval.
   */
  async update(ownerId: string, read: Consumer, details: OwnDetails): Promise<void> {
    await changeConsumer(actingAs(this.context, { actor: ownerId }), read.key, (current) => {
      if (current.ownerId !== ownerId) throw new NotOwnConsumer();
      // The operator's own scopes stay.
      const fixed = current.scopes.filter((scope) => !this.scopes.includes(scope));
      const wanted = { ...details, scopes: [...fixed, ...(details.scopes ?? [])] };
      if (differences(current, wanted).length === 0) return {};
      if (digestOfDetails(current) !== digestOfDetails(read))
        throw malformed('The consumer has just changed.');
      return { ...wanted, ...changesAfterOwnerEdit(current, this.needsApproval) };
    });
  }

  private async stored(ownerId: string, key: unknown): Promise<ConsumerRecord> {
    const record = typeof key === 'string' ? await this.context.store.consumers.find(key) : undefined;
    if (record?.ownerId !== ownerId) throw new NotOwnConsumer();
    return record;
  }
}
