// The user's page of apps.
import type { RequestHandler } from 'express';
import { withoutSecrets, type Consumer } from '../../provider/consumers/consumer';
import { findConsumers, type ConsumerRecord, type GrantSummary } from '../../provider/internals';
import { NOTES, type UserAndApp } from '../../provider/notes';
import { tenantAmong, tenantsFor } from '../../provider/tenants';
import { chosenTenant } from '../../provider/endpoints/dialog-form';
import { middleware } from '../../express/middleware';
import { formFields } from '../../express/dialog-fields';
import { accessIn } from '../access';
import { filled } from '../layout';
import { runFormOnce, checkOwnForm, formTo, pageStateOf, StaleForm, takeFlash } from '../page-state';
import type { Site } from '../site';

/**
 * While an edit waits for approval, the app is shown under its approved name and with no site, so that it cannot
 * pose as another.
 */
function appOf<User>({ context }: Site<User>, record: ConsumerRecord | undefined): Consumer | undefined {
  const name = record?.disabled && record.approvedName;
  return record && withoutSecrets(name ? { ...record, name, site: null } : record, context.now());
}

type Row = UserAndApp & { grants: GrantSummary[] };

/** Returns a row for each app and tenant, oldest first. */
function rowsOf(summaries: GrantSummary[], userId: string): Row[] {
  const rows = new Map<string, Row>();
  for (const summary of summaries.sort((a, b) => a.createdAt - b.createdAt)) {
    const { consumerKey, tenantId } = summary;
    const id = JSON.stringify([consumerKey, tenantId]);
    if (!rows.has(id)) rows.set(id, { userId, consumerKey, tenantId, grants: [] });
    rows.get(id)?.grants.push(summary);
  }
  return [...rows.values()];
}

export const showApps = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const { context } = site;
    const state = pageStateOf(req, site);
    const { userId } = state;
    const revokedApp = takeFlash(state, 'revokedApp');
    const rows = rowsOf(await context.store.grants.summarize({ userId }, context.now()), userId);
    const [tenants, consumers, uses] = await Promise.all([
      tenantsFor(context, userId),
      findConsumers(
        context.store.consumers,
        rows.map(({ consumerKey }) => consumerKey),
      ),
      NOTES.used.read(context, rows),
    ]);
    // The map saves each row from searching the whole list of tenants.
    const byId = new Map(tenants?.map((tenant) => [tenant.id, [tenant]]));
    const tenantOf = (id: string) => tenantAmong(tenants && (byId.get(id) ?? []), id);
    // The forms can share a nonce, since a form with other values counts as a different form.
    const { action, fields } = formTo(site, req, site.linkTo(req, 'apps/revoke'));
    return site.show(req, res, 'apps', (texts) => ({
      hasRevoked: revokedApp !== undefined,
      revokedApp,
      apps: rows.flatMap(({ consumerKey, tenantId, grants }, index) => {
        const consumer = appOf(site, consumers.get(consumerKey));
        if (!consumer) return [];
        const lastUsedAt = Math.max(
          Number(uses[index] ?? 0),
          ...grants.map((grant) => grant.lastUsedAt ?? 0),
        );
        return {
          consumer,
          ...(tenantId !== undefined && { tenant: tenantOf(tenantId) }),
          ...accessIn(site, grants, texts),
          ...(lastUsedAt > 0 && { lastUsedAt }),
          form: {
            action,
            fields: {
              consumer_key: consumerKey,
              ...(tenantId !== undefined && { tenant: tenantId }),
              ...fields,
            },
          },
        };
      }),
    }));
  });

export const revokeApp = <User>(site: Site<User>): RequestHandler =>
  middleware(async (req, res) => {
    const state = pageStateOf(req, site);
    const { userId } = state;
    const consumerKey = formFields(req).consumer_key;
    checkOwnForm(req, state);
    if (typeof consumerKey !== 'string') throw new StaleForm();
    const tenantId = chosenTenant(formFields(req)) ?? null;
    const url = site.linkTo(req, 'apps');
    const count = await runFormOnce(
      site,
      req,
      { next: (texts) => ({ url, label: texts.appsTitle }), isSafeToRepeat: true },
      () => site.provider.grants.revoke({ userId, consumerKey, tenantId }, { by: 'user', actor: userId }),
    );
    // The name is shown only to a user who had a grant, so that the form tells nobody the name behind a key.
    const app =
      count > 0 ? appOf(site, await site.context.store.consumers.find(consumerKey))?.name : undefined;
    const tenant = app && tenantId && tenantAmong(await tenantsFor(site.context, userId), tenantId).name;
    state.revokedApp = tenant ? filled(site.textsFor(req).appInTenant, { app, tenant }) : app;
    return site.redirect(res, 303, url);
  });
