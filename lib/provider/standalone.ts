import type { Store } from '../stores/contracts';

const CALLER = { standalone: true };

/** The store for what is done on a client's behalf. It calls the store's own methods, which an app may have wrapped. */
export const standalone = (store: Store): Store => ({
  consumers: {
    usage: store.consumers.usage,
    insert: (consumer) => store.consumers.insert(consumer),
    find: (key) => store.consumers.find(key, CALLER),
    list: (ownerId) => store.consumers.list(ownerId),
    replace: (next) => store.consumers.replace(next),
    remove: (key) => store.consumers.remove(key),
  },
  grants: {
    usage: store.grants.usage,
    insert: (grant) => store.grants.insert(grant, CALLER),
    find: (tokenHash) => store.grants.find(tokenHash, CALLER),
    list: (filter) => store.grants.list(filter),
    ...(store.grants.page && { page: store.grants.page.bind(store.grants) }),
    replace: (next) => store.grants.replace(next, CALLER),
    remove: (filter) => store.grants.remove(filter, CALLER),
  },
  nonces: store.nonces,
  prune: (now) => store.prune(now),
});
