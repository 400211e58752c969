// What an owner may do to a consumer without the operator.
import type { ConsumerRecord } from '../../stores/contracts';
import { faultOfCallback, isAsMeant, needsOperator } from './callbacks';
import { readDetails, type ConsumerDetails } from './details';
import { withoutSecrets, type Consumer } from './consumer';
import { changeConsumer } from './changes';
import { registerConsumer } from './registration';
import { afterOwnChange, OWN_FIELDS, type Reviewed } from './review';
import { actingAs, type Context } from '../context';
import { differences } from '../records/imports';

const DEFAULT_LIMIT = 20;

export type OwnDetails = Partial<Reviewed>;

/** Also for one that does not exist, so that nobody learns which keys do. */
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
    // One that the operator has left with none may stay so.
    const isMissing = callbacks.length === 0 && stored?.callbacks.length !== 0;
    const isWrong = isMissing || given.callbacks?.some((callback) => this.isUnfit(callback, stored));
    // An empty callback is a fault, so that the error names this field along with any others.
    const judged = isWrong ? { ...given, callbacks: [''] } : given;
    return readDetails(judged, OWN_FIELDS, { ...this.context, scopes });
  }

  /** What the consumer has already may stay. */
  isUnfit(callback: string, stored?: Consumer): boolean {
    if (faultOfCallback(callback, this.context.blockedHosts)) return true;
    return (needsOperator(callback) || !isAsMeant(callback)) && !stored?.callbacks.includes(callback);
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
   * One write, so that no changed consumer is enabled for a moment. `shownScopes` are those that the owner's form
   * came with. Only what the owner has ticked or unticked counts, since the operator may have changed the others.
   */
  async update(
    ownerId: string,
    key: string,
    details: OwnDetails,
    shownScopes?: readonly string[],
  ): Promise<void> {
    await changeConsumer(actingAs(this.context, { actor: ownerId }), key, (current) => {
      if (current.ownerId !== ownerId) throw new NotOwnConsumer();
      // The operator may have taken a callback away since the form was checked.
      this.check({ callbacks: details.callbacks }, withoutSecrets(current, this.context.now()));
      const shown = shownScopes ?? current.scopes;
      const ticked = details.scopes ?? shown;
      const isUnticked = (scope: string) =>
        this.scopes.includes(scope) && shown.includes(scope) && !ticked.includes(scope);
      const kept = current.scopes.filter((scope) => !isUnticked(scope));
      const wanted = {
        ...details,
        scopes: [...new Set([...kept, ...ticked.filter((scope) => !shown.includes(scope))])],
      };
      const isChanged = differences(current, wanted).length > 0;
      return isChanged ? { ...wanted, ...afterOwnChange(current, this.needsApproval) } : {};
    });
  }

  private async stored(ownerId: string, key: unknown): Promise<ConsumerRecord> {
    const record = typeof key === 'string' ? await this.context.store.consumers.find(key) : undefined;
    if (record?.ownerId !== ownerId) throw new NotOwnConsumer();
    return record;
  }
}
