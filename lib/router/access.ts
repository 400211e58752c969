// What a consumer can do with a user's account, over all of that user's live grants to it.
import type { GrantSummary } from '../provider/internals';
import type { Access } from './models';
import type { Site } from './site';
import type { Texts } from './texts';

function lastEndOf(grants: readonly GrantSummary[]): number | null {
  const end = Math.max(...grants.map(({ expiresAt }) => expiresAt ?? Infinity));
  return end === Infinity ? null : end;
}

export function accessIn<User>(site: Site<User>, grants: readonly GrantSummary[], texts: Texts): Access {
  const having = (name: string) => grants.filter(({ scopes }) => scopes.includes(name));
  // This includes scopes that the consumer has lost for now, since its tokens have them again when it gets them
  // back.
  const known = new Set([...Object.keys(site.provider.scopes), ...grants.flatMap(({ scopes }) => scopes)]);
  const granted = [...known].filter((name) => having(name).length > 0);
  return {
    scopes: site
      .describe(granted, texts)
      .map((scope) => ({ ...scope, expiresAt: lastEndOf(having(scope.name)) })),
    createdAt: Math.min(...grants.map(({ createdAt }) => createdAt)),
    expiresAt: lastEndOf(grants),
  };
}
