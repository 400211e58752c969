// The router's own pages.
import type { Consumer } from '../provider/consumers/consumer';
import { markup, type Html } from '../support/html';
import { canParseUrl } from '../support/url';
import type { DeveloperModels } from './developer/models';
import { DEVELOPER_TEMPLATES } from './developer/templates';
import { account, filled, form, lastUse, layout, sentence, tenantChoice, withTime } from './layout';
import type { Access, AppsPage, DeniedPage, DialogPage, Models, ProblemPage } from './models';
import { dateIn, timeIn, type Texts } from './texts';

const ending = ({ expiresAt }: Access, texts: Texts): Html =>
  markup`${expiresAt !== null && withTime(texts.until, expiresAt, texts)}`;

function permissions(access: Access, texts: Texts): Html {
  const items = access.scopes.map(({ description: scope, expiresAt: end }) =>
    end === null || end === access.expiresAt
      ? markup`<li>${scope}</li>`
      : markup`<li>${sentence(texts.scopeUntil, { scope, date: timeIn(texts.lang, end) })}</li>`,
  );
  return markup`${items.length > 0 && markup`<p>${texts.may}</p><ul>${items}</ul>`}`;
}

const siteOf = ({ site }: Consumer, texts: Texts): Html =>
  markup`${site && canParseUrl(site) && markup`<p class="quiet">${sentence(texts.site, { site: new URL(site).host })}</p>`}`;

function dialog(page: DialogPage): string {
  const { texts, consumer, scopes, access, tenants, lifetimes, destination } = page;
  const checkboxes = scopes.map(
    ({ name, description, isChecked }) =>
      markup`<label><input type="checkbox" name="scope" value="${name}"${isChecked && markup` checked`}> <span>${description}</span></label>`,
  );
  const options = lifetimes.map(
    ({ value, label }, index) =>
      markup`<option value="${value}"${index === 0 && markup` selected`}>${label}</option>`,
  );
  const next = destination
    ? sentence(destination.kind === 'site' ? texts.nextSite : texts.nextApp, {
        destination: destination.name,
      })
    : texts.nextVerifier;
  const choices = markup`${tenantChoice(tenants, texts)}${
    scopes.length > 0
      ? markup`<fieldset><legend>${texts.scopes}</legend>${checkboxes}</fieldset>`
      : markup`<p>${texts.noScopes}</p>`
  }
${options.length > 0 && markup`<label for="expires_in">${texts.lifetime}</label><select id="expires_in" name="expires_in">${options}</select>`}
<p>${next}</p>
<p class="actions">${tenants?.length !== 0 && markup`<button type="submit" class="primary" formaction="${page.url}">${texts.allow}</button>`} <button type="submit" name="cancel" value="cancel" formaction="${page.url}">${texts.deny}</button></p>`;
  return layout(
    page,
    texts.dialogTitle,
    { app: consumer.name },
    markup`${account(page, page.switchAccountUrl)}
${siteOf(consumer, texts)}
${!consumer.reviewed && markup`<p id="unverified" class="notice">${texts.unverified}</p>`}
${access && markup`<div id="access" class="quiet"><p>${texts.hasAccess} ${ending(access, texts)}</p>${permissions(access, texts)}</div>`}
${tenants?.length !== 1 && tenants?.map((one) => one.access && markup`<p class="quiet">${sentence(texts.hasAccessIn, { tenant: one.name })}</p>`)}
${form(page.form, choices)}`,
  );
}

function denied(page: DeniedPage): string {
  const { texts, access } = page;
  const app = { app: page.consumer.name };
  const content = access
    ? markup`<p>${sentence(texts.deniedKeeps, app)} ${ending(access, texts)}</p>${permissions(access, texts)}
<p><a href="${page.appsUrl}">${texts.toApps}</a></p>`
    : markup`<p>${sentence(texts.deniedText, app)}</p>`;
  return layout(page, texts.deniedTitle, {}, content);
}

function problem(page: ProblemPage): string {
  const { reason, cookie, texts } = page;
  if (cookie === 'notSet') return layout(page, texts.noCookieTitle, {}, markup`<p>${texts.noCookieText}</p>`);
  const { staleFormText: staleForm, doneText: done, changeOfMind } = texts;
  const special: Partial<Record<typeof reason, string>> = {
    staleForm,
    done,
    allowedBefore: changeOfMind,
    deniedBefore: changeOfMind,
  };
  const usual = special[reason] ?? texts.startAgain;
  const links = page.links.map(({ url, label }) => markup`<p><a href="${url}">${label}</a></p>`);
  return layout(
    page,
    texts[`${reason}Title`],
    {},
    markup`<p>${cookie ? texts.lostCookieText : (page.advice ?? usual)}</p>${links}`,
  );
}

function apps(page: AppsPage): string {
  const { texts } = page;
  const nameOf = ({ consumer, tenant }: AppsPage['apps'][number]): string =>
    tenant ? filled(texts.appInTenant, { app: consumer.name, tenant: tenant.name }) : consumer.name;
  const sections = page.apps.map(
    (app) => markup`<section>
<h2>${sentence(app.tenant ? texts.appInTenant : '{app}', { app: app.consumer.name, tenant: app.tenant?.name ?? '' })}</h2>
${app.tenant?.hasLeft && markup`<p class="notice">${texts.leftTenant}</p>`}
${siteOf(app.consumer, texts)}
${app.consumer.disabled && markup`<p class="notice">${texts.appDisabled}</p>`}
${!app.consumer.reviewed && markup`<p class="notice">${texts.appUnreviewed}</p>`}
<p class="quiet">${sentence(texts.since, { date: dateIn(texts.lang, app.createdAt) })} ${ending(app, texts)} ${lastUse(app.lastUsedAt, texts)}</p>
${permissions(app, texts)}
${form(app.form, markup`<button type="submit" aria-label="${filled(texts.revokeApp, { app: nameOf(app) })}">${texts.revoke}</button>`)}
</section>`,
  );
  return layout(
    page,
    texts.appsTitle,
    {},
    markup`${account(page)}
${page.revokedApp && markup`<p role="status">${sentence(texts.revoked, { app: page.revokedApp })}</p>`}
${sections.length > 0 ? sections : markup`<p>${texts.noApps}</p>`}`,
  );
}

export type AllModels = Models & DeveloperModels;

export const TEMPLATES: { [Name in keyof AllModels]: (page: AllModels[Name]) => string } = {
  ...DEVELOPER_TEMPLATES,
  dialog,
  verifier: (page) =>
    layout(
      page,
      page.texts.verifierTitle,
      { app: page.consumer.name },
      markup`<p id="verifier" dir="ltr">${page.verifier}</p><p>${page.texts.verifierText}</p>`,
    ),
  denied,
  problem,
  apps,
};
