// Providers over a store, each with its router, and requests that reach them without a socket.
const { IncomingMessage, ServerResponse } = require('node:http');
const { PassThrough } = require('node:stream');
const express = require('express');
const { createProvider, Refusal, verifyRequest } = require('oauth1-provider');
const { createRouter } = require('oauth1-provider/router');
const { FORM } = require('../support/signer');

const SCOPES = ['read', 'write'];
const CALLBACK = 'https://app.test/cb';
const PAGE_SIZE = 2;
// A token outlasts the hour that a user may choose, so that a call shows whether the hour is kept.
const OPTIONS = { scopes: { read: '', write: '' }, accessTokenTtl: 5000, allowInsecureHttp: true };

/** The store with every method behind `through(name, call)`, and with short pages. */
function wrap(part, through, path = '') {
  const wrapped = Object.entries(Object.getPrototypeOf(part).claim ? { claim: part.claim } : part).map(
    ([name, member]) => {
      if (typeof member !== 'function') return [name, wrap(member, through, `${path}${name}.`)];
      const shortened = (given) =>
        name === 'page' ? given.with(-1, { ...given.at(-1), limit: PAGE_SIZE }) : given;
      return [name, (...given) => through(path + name, () => member.apply(part, shortened(given)))];
    },
  );
  return Object.fromEntries(wrapped);
}

const READS = /\.(?:find|list|page|summarize|since|count)$/;

/** It writes nothing, so that looking changes nothing. */
function observerOf(store, now, tenantsOf) {
  const readOnly = wrap(store, async (name, call) => (READS.test(name) ? call() : true));
  return nodeOver(readOnly, now, async (_name, call) => call(), tenantsOf);
}

function nodeOver(store, now, through, tenantsOf) {
  const provider = createProvider({
    ...OPTIONS,
    // Last uses are written by timers, which no scheduler orders.
    store: wrap(store, async (name, call) => (name.endsWith('.record') ? undefined : through(name, call))),
    findUser: (id) => through('findUser', async () => ({ id })),
    tenantsOf: tenantsOf && ((user) => through('tenantsOf', async () => tenantsOf(user))),
    now,
    onError() {},
  });
  let app;
  const appOf = () =>
    (app ??= express()
      .use(
        createRouter(provider, {
          signedIn: (_req, _res, next) => next(),
          beforeApproval: () => through('beforeApproval', async () => {}),
          lifetimes: [null, 3600],
          skipDialog({ isGranted, tenantId, req }) {
            req.onSkip?.(tenantId);
            return req.skips === 'always' || (req.skips === 'if granted' && isGranted);
          },
          pages: { dialog: ({ form }) => JSON.stringify(form.fields), problem: ({ reason }) => reason },
        }),
      )
      // eslint-disable-next-line no-unused-vars -- Express tells an error handler by its arity
      .use((error, req, _res, _next) => req.fail(error)));

  /** `browser` has the `user`, the `session`, and when the app `skips` the dialog. */
  const send = ({ method = 'GET', url, headers = { host: 'h.test' }, form }, browser) =>
    new Promise((resolve, fail) => {
      const body = form && String(new URLSearchParams(form));
      const bodyHeaders = form && { 'content-type': FORM, 'content-length': String(body.length) };
      const req = new IncomingMessage(new PassThrough());
      Object.assign(
        req,
        { method, url, headers: { ...headers, ...bodyHeaders }, complete: true, fail },
        browser,
      );
      if (body) req.push(body);
      req.push(null);
      const res = new ServerResponse(req);
      res.end = (text) =>
        resolve({ status: res.statusCode, location: res.getHeader('location'), text: String(text) });
      appOf()(req, res);
    });

  /** Undefined if the call is refused. */
  const verify = (call, isTwoLegged) =>
    verifyRequest(call, {
      ...provider.strategyOptions,
      ...(isTwoLegged && { findAccessToken: undefined }),
    }).catch((error) => (error instanceof Refusal ? undefined : Promise.reject(error)));
  return { provider, now, send, verify };
}

module.exports = { CALLBACK, nodeOver, observerOf, OPTIONS, SCOPES, wrap };
