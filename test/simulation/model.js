// The provider's promises, judged from the outside. The model knows when each action began and ended, and what it
// answered. Of two actions that overlap, either may count as the first.
const assert = require('node:assert/strict');

/** Two clocks may be 30 seconds apart, and answers are in whole seconds. */
const SLACK_MS = 32_000;
const OVERLAP_MS = 60_000;

const isBefore = (a, b) => a.end < b.start;
const isDone = ({ outcome }) => outcome === 'done';
const mayHaveActed = ({ outcome }) => outcome !== 'refused';
/** For an action that has to be all or nothing. */
const mayHaveSucceeded = ({ outcome }) => outcome !== 'refused' && outcome !== 'failed';

const matches = ({ filter }, grant) => Object.entries(filter).every(([name, value]) => grant[name] === value);

class Model {
  /**
   * Each has `start` and `end` in ticks, `from` and `until` in milliseconds, and an `outcome`: `done`, `refused`,
   * `failed`, or `unknown`. Its other properties say what it does: `makes` a secret, `replaces` secrets with an overlap,
   * turns a consumer `on` or off, revokes by a `filter`, `decides` until when each scope is allowed, or `uses` a token up.
   */
  actions = [];
  /** Each has its `approval`, which is an action, and the `tokens` that it has had. */
  grants = [];
  #tick = 0;

  constructor(now) {
    this.now = now;
  }

  begin(facts) {
    const action = {
      ...facts,
      start: ++this.#tick,
      from: this.now(),
      end: Infinity,
      until: Infinity,
      outcome: 'unknown',
    };
    this.actions.push(action);
    return action;
  }

  finish(action, outcome) {
    Object.assign(action, { end: ++this.#tick, until: this.now(), outcome });
  }

  #about(key, property) {
    return this.actions.filter((action) => action.consumerKey === key && action[property] !== undefined);
  }

  #revocations() {
    return this.actions.filter(({ filter }) => filter);
  }

  /** Promise 1. A skipped dialog's grant goes with all the grants that it may have come from. */
  #isRevoked(grant, revocations, seen = []) {
    const { approval } = grant;
    if (seen.includes(grant)) return true;
    if (revocations.some((one) => matches(one, grant) && isBefore(approval, one))) return true;
    const binding = revocations.filter((one) => matches(one, grant) || isBefore(one, approval));
    return (
      grant.isDerived &&
      this.#sourcesOf(grant).every((one) => this.#isRevoked(one, binding, [...seen, grant]))
    );
  }

  #sourcesOf(grant) {
    return this.grants.filter(
      (other) =>
        other !== grant &&
        ['userId', 'consumerKey', 'tenantId'].every((name) => other[name] === grant[name]) &&
        grant.scopes.every((scope) => other.scopes.includes(scope)) &&
        mayHaveActed(other.approval) &&
        !isBefore(grant.approval, other.approval),
    );
  }

  /** Promise 2: the latest time that the user's last decision may allow for a scope, where 0 is a refusal. */
  #allowedUntil({ consumerKey, userId, tenantId, approval }, scope) {
    const decisions = this.#about(consumerKey, 'decides').filter(
      (one) =>
        one.userId === userId &&
        (one.tenantId ?? tenantId) === tenantId &&
        scope in one.decides &&
        mayHaveActed(one) &&
        !isBefore(approval, one),
    );
    const removals = this.#about(consumerKey, 'removes');
    const settled = decisions.filter(
      (one) => isDone(one) && isBefore(one, approval) && removals.every((removal) => isBefore(removal, one)),
    );
    if (settled.length === 0) return Infinity;
    const last = decisions.filter((one) => !settled.some((later) => isBefore(one, later)));
    return Math.max(...last.map(({ decides, until }) => decides[scope] && until + decides[scope]));
  }

  /** Promise 2: the latest time at which the grant may work. A lifetime counts from the exchange. */
  #endOf(grant, seen = []) {
    if (seen.includes(grant)) return 0;
    if (!grant.isDerived) return (grant.exchange ?? grant.approval).until + grant.lifetime + SLACK_MS;
    const sources = Math.max(...this.#sourcesOf(grant).map((one) => this.#endOf(one, [...seen, grant])));
    return (
      Math.min(sources, ...grant.scopes.map((scope) => this.#allowedUntil(grant, scope) + SLACK_MS)) +
      SLACK_MS
    );
  }

  /** The lists of tenants that the user has had during the action. */
  #tenantsDuring(userId, action) {
    const moves = this.actions.filter(
      (one) => one.tenantIds && one.userId === userId && !isBefore(action, one),
    );
    return moves
      .slice(
        Math.max(
          moves.findLastIndex((one) => isBefore(one, action)),
          0,
        ),
      )
      .map(({ tenantIds }) => tenantIds);
  }

  checkSkipped(grant) {
    const lists = this.#tenantsDuring(grant.userId, grant.approval);
    assert(
      lists.length === 0 || lists.some((ids) => ids.join() === grant.tenantId),
      '2: a skipped dialog chose a tenant',
    );
    for (const scope of grant.scopes)
      assert(
        this.#allowedUntil(grant, scope) > 0,
        `2: a skipped dialog granted ${scope}, which was last refused`,
      );
  }

  /** Promise 3. */
  checkOnce(used) {
    const uses = this.actions.filter((action) => action.uses === used && isDone(action));
    assert(uses.length <= 1, `3: ${uses[0]?.name} succeeded twice`);
  }

  /** Promise 4: whether the secret works for this call. Undefined if either is right. */
  #secretWorks(key, secret, call) {
    const makers = this.#about(key, 'makes').filter((one) => one.makes === secret && mayHaveActed(one));
    const made = makers.find((one) => isDone(one) && !one.mayBeIgnored);
    if (makers.length === 0) return false;
    const later = this.#about(key, 'replaces').filter((one) => one.makes !== secret && mayHaveActed(one));
    const isOver = (one) => one.replaces === 0 || call.from > one.until + OVERLAP_MS + SLACK_MS;
    const isAfter = (one) => (made ? isBefore(made, one) : makers.every((maker) => isBefore(maker, one)));
    if (
      later.some(
        (one) => isDone(one) && !one.mayBeIgnored && isAfter(one) && isBefore(one, call) && isOver(one),
      )
    )
      return false;
    const spares = (one) => isBefore(one, makers[0]) || call.until < one.from + one.replaces - SLACK_MS;
    return (made && isBefore(made, call) && later.every(spares)) || undefined;
  }

  #isSurelyOn(key, call) {
    const switches = this.#about(key, 'on').filter(mayHaveActed);
    const outlasts = (one) => switches.every((other) => other.on || isBefore(other, one));
    return switches.some((one) => one.on && isDone(one) && isBefore(one, call) && outlasts(one));
  }

  /** Promise 5: nothing has touched the grant, or the request token that `since` has issued. */
  #isUntouched(grant, since) {
    return this.#revocations().every(
      (one) => isBefore(one, since) || !(matches(one, grant) || one.mayMatch?.(grant)),
    );
  }

  /** A call that the consumer has signed with `secret`, and with a `token` of a grant or of a request. */
  checkCall(call, { consumerKey, secret, token, isFresh = true, mayBeExpired = false, member }) {
    const works = secret === undefined || this.#secretWorks(consumerKey, secret, call);
    const { grant, issuing, goodUntil } = token ?? {};
    const others = this.actions.filter((one) => token && one !== call && one.uses === token);
    const { userId, tenantId } = member ?? grant ?? {};
    const isIn = tenantId ? this.#tenantsDuring(userId, call).map((ids) => ids.includes(tenantId)) : [true];
    if (isDone(call)) {
      assert(
        isIn.includes(true) || call.name === 'exchange',
        `2: ${call.name} worked for a user outside the tenant`,
      );
      assert(works !== false, `4: ${call.name} took a secret that had been replaced`);
      assert(!others.some((one) => isDone(one) && isBefore(one, call)), `3: ${call.name} took a used token`);
      if (!grant?.approval || grant.isInDoubt?.(call)) return;
      const resolved = this.#revocations().filter((one) => isDone(one) && isBefore(one, call));
      assert(!this.#isRevoked(grant, resolved), `1: ${call.name} took a token that had been revoked`);
      assert(call.from <= this.#endOf(grant), `2: ${call.name} took a token after the time that was allowed`);
      return;
    }
    if (call.outcome !== 'refused' || !works || !isFresh || !this.#isSurelyOn(consumerKey, call)) return;
    // A skipped dialog is refused if the user leaves its tenant meanwhile.
    if (isIn.includes(false) || (member && this.#tenantsDuring(userId, call).length > 1)) return;
    // The narrowest window is ten seconds.
    if (secret !== undefined && call.until - call.from > 9000) return;
    const end = mayBeExpired ? token.renewableUntil : goodUntil;
    const isEnded =
      token &&
      (!this.#isUntouched(grant, grant.since ?? issuing) ||
        others.some(mayHaveSucceeded) ||
        call.until > end - SLACK_MS);
    assert(isEnded, `5: ${call.name} was refused, though nothing had ended what it was signed with`);
  }

  checkScopes(grant, scopes) {
    assert(
      scopes.every((scope) => grant.scopes.includes(scope)),
      '2: a token has a scope that its user did not allow',
    );
    if (this.#about(grant.consumerKey, 'narrows').length === 0)
      assert.deepEqual([...scopes].sort(), grant.scopes, '5: a token has lost a scope');
  }

  /** Whether a call may be refused for its timestamp alone, or a request for its scopes. */
  wasChanged(key, property) {
    return this.#about(key, property).length > 0;
  }
}

module.exports = { Model, OVERLAP_MS };
