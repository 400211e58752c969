// All that consumers, users and operators can do. Each action is entered into the model, which judges its answer.
const assert = require('node:assert/strict');
const { InvalidConsumerError, Refusal } = require('oauth1-provider');
const { request } = require('../support/signer');
const { Model, OVERLAP_MS } = require('./model');
const { CALLBACK, nodeOver, observerOf, SCOPES } = require('./nodes');

const DETAILS = { name: 'App', callbacks: [CALLBACK], scopes: SCOPES, flows: ['two-legged'] };
const isRefusal = (error) =>
  error instanceof Refusal || error instanceof InvalidConsumerError || error.name === 'InvalidGrantError';

/** Index 0 is the newest. */
const pick = (list, index = 0) => list.at(-1 - (index % list.length));

class World {
  requests = [];
  calls = [];
  secrets = { a: [], b: [] };
  #sessions = { ann: {}, bob: {} };
  #imported = new Map();
  #tenantIds = {};

  /** `stores` has the same store as each of the two clocks sees it. */
  constructor(runner, clock, stores, hasTenants) {
    Object.assign(this, { runner, clock, model: new Model(clock.now) });
    if (hasTenants) {
      for (const userId of ['ann', 'bob']) this.move(undefined, { userId, tenantIds: ['x', 'y'] });
      this.tenantsOf = ({ id }) => this.#tenantIds[id].map((one) => ({ id: one, name: one }));
    }
    this.nodes = stores.map((store, index) =>
      nodeOver(store, clock.of[index], runner.call.bind(runner), this.tenantsOf),
    );
    this.observer = observerOf(stores[0], clock.now, this.tenantsOf);
  }

  /** Gives what `work` does, or undefined if it was refused or failed. What has failed is repeated once. */
  async act(name, facts, work, judge = () => {}) {
    const { model, runner } = this;
    const { operation } = runner;
    const action = model.begin({ name, operation, ...facts });
    let result;
    try {
      result = await work(action);
      model.finish(action, result === undefined ? 'refused' : 'done');
    } catch (error) {
      const injected = operation?.injected;
      if (isRefusal(error)) model.finish(action, 'refused');
      else if (!injected) {
        // A removal may take the consumer away under any other action.
        const rivals = model.actions.filter((one) => one.removes && one !== action && one.end > action.start);
        assert(rivals.length > 0, `5: ${name} failed by itself: ${error.stack}`);
        return void model.finish(action, 'unknown');
      } else {
        operation.injected = undefined;
        model.finish(action, injected === 'fail' ? 'failed' : 'unknown');
        return this.act(name, facts, work, judge);
      }
    }
    judge(action, result);
    return result;
  }

  stop(operation) {
    for (const action of this.model.actions)
      if (action.operation === operation && action.end === Infinity) this.model.finish(action, 'unknown');
  }

  #newSecret(key) {
    this.secrets[key].push(`${key}${this.secrets[key].length}`);
    return pick(this.secrets[key]);
  }

  /** The newest that an operator has been told is in use, or an older one. */
  #secretOf(key, index) {
    const made = this.model.actions.filter(
      (one) => one.consumerKey === key && one.makes && one.outcome === 'done',
    );
    return pick([...new Set(made.map(({ makes }) => makes))], index) ?? 'none';
  }

  sign(node, consumerKey, secret, token, { target = '/r', ...oauth } = {}) {
    const timestamp = String(Math.floor(node.now() / 1000));
    return request({
      target,
      key: consumerKey,
      secret,
      token: token?.token,
      tokenSecret: token?.secret,
      oauth: { oauth_timestamp: timestamp, ...oauth },
    });
  }

  // Operators

  register(node, { consumerKey, window }) {
    const secret = this.#newSecret(consumerKey);
    return this.act('register', { consumerKey, makes: secret, on: true }, () =>
      node.provider.consumers.register({ ...DETAILS, key: consumerKey, secret, timestampWindow: window }),
    );
  }

  /** With an `index`, an older process starts, with a secret that has been in use. */
  ensure(node, { consumerKey, index }) {
    const secret = index === undefined ? this.#newSecret(consumerKey) : this.#secretOf(consumerKey, index);
    const wasSure = this.model.actions.some(
      (one) => one.makes === secret && one.outcome === 'done' && !one.mayBeIgnored,
    );
    const facts = wasSure ? {} : { consumerKey, makes: secret, replaces: 0 };
    return this.act('ensure', facts, async (action) => {
      const { consumer } = await node.provider.consumers.ensure({ ...DETAILS, key: consumerKey, secret });
      // An earlier try may have applied it, and the first secret after a removal is not applied.
      const wasTried = this.model.actions.some((one) => one !== action && one.makes === secret);
      action.mayBeIgnored = !consumer || wasTried || this.model.wasChanged(consumerKey, 'removes');
      return true;
    });
  }

  update(node, { consumerKey, window, scopes }) {
    const [facts, changes] = window
      ? [{ resizes: true }, { timestampWindow: window }]
      : [{ narrows: true }, { scopes }];
    return this.act('update', { consumerKey, ...facts }, () =>
      node.provider.consumers.update(consumerKey, changes),
    );
  }

  disable(node, { consumerKey }) {
    return this.act('disable', { consumerKey, on: false }, () =>
      node.provider.consumers.disable(consumerKey),
    );
  }

  enable(node, { consumerKey }) {
    return this.act('enable', { consumerKey, on: true }, () => node.provider.consumers.enable(consumerKey));
  }

  remove(node, { consumerKey }) {
    const facts = { consumerKey, on: false, removes: true, replaces: 0, filter: { consumerKey } };
    return this.act('remove', facts, () => node.provider.consumers.remove(consumerKey));
  }

  rotate(node, { consumerKey, overlaps }) {
    const [secret, replaces] = [this.#newSecret(consumerKey), overlaps ? OVERLAP_MS : 0];
    return this.act('rotate', { consumerKey, makes: secret, replaces }, () =>
      node.provider.consumers.rotateSecret(consumerKey, { secret, overlap: replaces / 1000 }),
    );
  }

  /** `by` names the properties of the filter, which are those of a grant that has a token. */
  revoke(node, { by, index }) {
    const grant = pick(
      this.model.grants.filter(({ tokens }) => tokens.length > 0),
      index,
    );
    if (!grant) return undefined;
    const token = pick(grant.tokens);
    const values = { ...grant, token: token.token, unusedSince: node.now() - 60_000 };
    const query = Object.fromEntries(by.map((name) => [name, values[name]]));
    if (Object.values(query).some((value) => !value)) return undefined;
    let facts = {
      filter: query,
      mayMatch: (other) => !other.approval && query.consumerKey !== (other.consumerKey === 'a' ? 'b' : 'a'),
    };
    if (query.id) facts = { filter: { itself: grant } };
    if (query.unusedSince) facts = { filter: { itself: null }, mayMatch: () => true };
    return this.act(
      'revoke',
      query.token ? { filter: { itself: null }, mayMatch: (one) => one === grant } : facts,
      async (action) => {
        await node.provider.grants.revoke(query);
        // A token that has been renewed names no grant any more.
        if (query.token && !this.model.actions.some(({ uses }) => uses === token))
          action.filter = { itself: grant };
        return true;
      },
    );
  }

  /** From now on the user is in these tenants. */
  move(_node, { userId, tenantIds }) {
    this.#tenantIds[userId] = tenantIds;
    this.model.finish(this.model.begin({ name: 'move', userId, tenantIds }), 'done');
  }

  prune(node) {
    return this.act('prune', {}, () => node.provider.prune().then(() => true));
  }

  #newGrant(approval, facts) {
    const grant = { approval, since: approval, lifetime: Infinity, tokens: [], ...facts };
    this.model.grants.push(Object.assign(grant, { itself: grant }));
    return grant;
  }

  issue(node, { consumerKey, userId, tenantId, scopes = SCOPES, lifetime }) {
    return this.act('issue', {}, async (action) => {
      const grant = this.#newGrant(action, {
        consumerKey,
        userId,
        tenantId,
        scopes,
        lifetime: (lifetime ?? Infinity) * 1000,
      });
      const issued = await node.provider.grants.issue(consumerKey, {
        userId,
        tenantId,
        scopes,
        expiresIn: lifetime,
      });
      const { token, secret, sessionHandle, tokenExpiresAt: goodUntil, expiresAt } = issued;
      grant.id = issued.grantId;
      return grant.tokens.push({
        grant,
        token,
        secret,
        sessionHandle,
        goodUntil,
        renewableUntil: expiresAt ?? Infinity,
      });
    });
  }

  /** Each consumer and user have one token in the old provider's file. */
  import(node, { consumerKey, userId }) {
    const token = `${consumerKey}-${userId}`;
    const row = { consumerKey, userId, token, secret: 's', scopes: ['read'] };
    const imports = () => this.model.actions.filter((one) => one.imports === token);
    return this.act('import', { imports: token }, async (action) => {
      // The manual says that the promises leave these out.
      const meetsRemoval = (one) =>
        this.model.actions.some(({ removes, start, end }) => removes && start < one.end && one.start < end);
      const isInDoubt = (call) =>
        imports().some(
          (one) => one.end > call.start || meetsRemoval(one) || ['failed', 'unknown'].includes(one.outcome),
        );
      const grant =
        this.#imported.get(token) ??
        this.#newGrant({ start: action.start, end: Infinity, until: Infinity }, { ...row, isInDoubt });
      this.#imported.set(token, grant);
      const stored = (await node.provider.grants.import(row)).grant;
      if (stored && grant.tokens.length === 0) {
        Object.assign(grant, { id: stored.id, approval: action });
        grant.tokens.push({ grant, token, secret: 's', goodUntil: Infinity });
      }
      return stored;
    });
  }

  // Consumers and users

  async #callForToken(node, name, signing, target, oauth) {
    const { consumerKey, token } = signing;
    const secret = this.#secretOf(consumerKey);
    return this.act(
      name,
      { uses: token },
      async (action) => {
        const { status, text } = await node.send(
          this.sign(node, consumerKey, secret, token, { target, ...oauth }),
        );
        if (status !== 200) return undefined;
        if (name === 'exchange') token.grant.exchange ??= action;
        const answer = new URLSearchParams(text);
        const endOf = (field) => action.from + 1000 * (answer.get(field) ?? Infinity);
        return {
          issuing: action,
          token: answer.get('oauth_token'),
          secret: answer.get('oauth_token_secret'),
          sessionHandle: answer.get('oauth_session_handle'),
          goodUntil: endOf('oauth_expires_in'),
          renewableUntil: endOf('oauth_authorization_expires_in'),
        };
      },
      (action) => {
        if (token) this.model.checkOnce(token);
        // A request for scopes that the consumer has lost is refused.
        const isFresh = token !== undefined || !this.model.wasChanged(consumerKey, 'narrows');
        this.model.checkCall(action, { ...signing, secret, isFresh });
      },
    );
  }

  async #ask(node, consumerKey, scopes) {
    const target = `/request_token?scope=${scopes.join(',')}`;
    const asked = await this.#callForToken(node, 'ask', { consumerKey }, target, {
      oauth_callback: CALLBACK,
    });
    if (asked)
      this.requests.push(Object.assign(asked, { consumerKey, scopes, grant: { consumerKey }, approved: [] }));
    return asked;
  }

  /** One request of the browser that may decide the request token. Gives the dialog's fields if it is shown one. */
  async #browse(node, asked, browser, call, facts, terms) {
    const { consumerKey } = asked;
    let answer;
    await this.act(
      facts.name,
      { consumerKey, userId: browser.user.id, uses: asked, ...facts },
      async (action) => {
        const grant =
          terms &&
          this.#newGrant(action, { consumerKey, userId: browser.user.id, since: asked.issuing, ...terms });
        const onSkip = (tenantId) => (grant.tenantId = tenantId ?? undefined);
        answer = await node.send(call, { ...browser, onSkip });
        if (answer.status !== 302) return undefined;
        const verifier = new URL(answer.location).searchParams.get('oauth_verifier');
        // A skipped dialog may leave less time for the exchange.
        const goodUntil = facts.name === 'skip' ? action.from + 5000 : asked.goodUntil;
        if (verifier)
          asked.approved.push({ token: asked.token, secret: asked.secret, verifier, grant, goodUntil });
        return grant ?? true;
      },
      (action, grant) => {
        this.model.checkOnce(asked);
        if (grant && facts.name === 'skip') this.model.checkSkipped(grant);
        if (answer?.status !== 200)
          this.model.checkCall(action, {
            consumerKey,
            token: asked,
            member: { userId: browser.user.id, ...facts },
          });
      },
    );
    return answer?.status === 200 ? JSON.parse(answer.text) : undefined;
  }

  /**
   * The whole flow, or with an `index` its rest for an earlier request token. The app `skips` the dialog `always` or
   * `if granted`. In the dialog, the user `ticks` scopes and allows, or `denies`, or else leaves.
   */
  async signIn(
    node,
    { consumerKey, userId, scopes = SCOPES, index, tenantId, skips, ticks, denies, lifetime, waits },
  ) {
    const asked =
      index === undefined ? await this.#ask(node, consumerKey, scopes) : pick(this.requests, index);
    if (!asked) return;
    const browser = { user: { id: userId }, session: this.#sessions[userId], skips };
    // The dialog shows only what the consumer still may have.
    const isWhole = !this.model.wasChanged(asked.consumerKey, 'narrows');
    const link = { url: `/authorize?oauth_token=${asked.token}` };
    const skipped = { scopes: asked.scopes, isDerived: skips === 'if granted' && isWhole };
    const fields = await this.#browse(
      node,
      asked,
      { ...browser, skips: isWhole ? skips : undefined },
      link,
      { name: 'skip' },
      skipped,
    );
    if (fields && (denies || ticks)) {
      const granted = denies ? [] : asked.scopes.filter((scope) => ticks.includes(scope));
      const allowed = (lifetime ?? Infinity) * 1000;
      const decides = Object.fromEntries(
        asked.scopes.map((scope) => [scope, granted.includes(scope) ? allowed : 0]),
      );
      const form = [
        ...Object.entries(fields),
        ...granted.map((scope) => ['scope', scope]),
        ['expires_in', lifetime ?? ''],
        ...(tenantId ? [['tenant', tenantId]] : []),
        ...(denies ? [['cancel', '1']] : []),
      ];
      const facts = { name: denies ? 'deny' : 'allow', decides, ...(!denies && { tenantId }) };
      await this.#browse(
        node,
        asked,
        browser,
        { method: 'POST', url: '/authorize', form },
        facts,
        !denies && { tenantId, scopes: granted, lifetime: allowed },
      );
    }
    if (!waits) await this.#exchange(node, asked.approved[0]);
  }

  exchange(node, { index }) {
    return this.#exchange(
      node,
      pick(
        this.requests.flatMap(({ approved }) => approved),
        index,
      ),
    );
  }

  async #exchange(node, token) {
    if (!token) return;
    const { grant, verifier } = token;
    const issued = await this.#callForToken(
      node,
      'exchange',
      { consumerKey: grant.consumerKey, token },
      '/access_token',
      { oauth_verifier: verifier },
    );
    if (issued) grant.tokens.push({ ...issued, grant });
  }

  get tokens() {
    return this.model.grants.flatMap(({ tokens }) => tokens);
  }

  async renew(node, { index }) {
    const token = pick(
      this.tokens.filter(({ sessionHandle }) => sessionHandle),
      index,
    );
    if (!token) return;
    const { grant, sessionHandle } = token;
    const signing = { consumerKey: grant.consumerKey, token, mayBeExpired: true };
    const issued = await this.#callForToken(node, 'renew', signing, '/access_token', {
      oauth_session_handle: sessionHandle,
    });
    if (issued) grant.tokens.push({ ...issued, grant });
  }

  #send(node, name, sent, isFresh) {
    const { signed, token, consumerKey, secret } = sent;
    return this.act(
      name,
      { uses: sent },
      () => node.verify(signed, !token),
      (action, verified) => {
        this.model.checkOnce(sent);
        const isFirst = this.model.actions.filter(({ uses }) => uses === sent).length === 1;
        this.model.checkCall(action, { consumerKey, secret, token, isFresh: isFresh && isFirst });
        if (verified && token) {
          token.grant.id = verified.info.grantId;
          assert.equal(
            verified.info.tenantId,
            token.grant.tenantId ?? null,
            '2: a token is for another tenant',
          );
          this.model.checkScopes(token.grant, verified.info.scopes);
        }
      },
    );
  }

  #signed(node, consumerKey, secret, token) {
    return { consumerKey, secret, token, signed: this.sign(node, consumerKey, secret, token) };
  }

  /** With a token if there is one. */
  call(node, { consumerKey, index, secretIndex }) {
    const token = pick(this.tokens, index);
    const key = token?.grant.consumerKey ?? consumerKey;
    this.calls.push(this.#signed(node, key, this.#secretOf(key, secretIndex), token));
    return this.#send(node, 'call', pick(this.calls), true);
  }

  replay(node, { index }) {
    return this.calls.length > 0 ? this.#send(node, 'replay', pick(this.calls, index), false) : undefined;
  }

  /** Tries every token and every secret, and gives the answers. */
  async probe(node = this.observer) {
    const { actions } = this.model;
    const calls = [
      ...this.tokens.map((token) => [
        token.grant.consumerKey,
        this.#secretOf(token.grant.consumerKey),
        token,
      ]),
      ...Object.entries(this.secrets).flatMap(([key, secrets]) => secrets.map((secret) => [key, secret])),
    ];
    const answers = [];
    for (const call of calls) {
      const verified = await this.#send(node, 'a call', this.#signed(node, ...call), true);
      answers.push(verified ? [verified.info?.scopes, verified.info?.tenantId] : 'refused');
      actions.splice(
        actions.findLastIndex(({ name }) => name === 'a call'),
        1,
      );
    }
    return answers;
  }
}

module.exports = { DETAILS, World };
