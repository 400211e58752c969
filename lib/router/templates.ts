// The router's own pages.
import { markup, type Html } from '../support/html';
import { canParseUrl } from '../support/url';
import type { DeveloperModels } from './developer/models';
import { DEVELOPER_TEMPLATES } from './developer/templates';
import { account, filled, form, lastUse, layout, sentence } from './layout';
import type { AppsPage, DialogPage, Models, ProblemPage } from './models';
import { dateIn } from './texts';

function dialog(page: DialogPage): string {
  const { texts, consumer, scopes, lifetimes, destination } = page;
  const site = consumer.site && canParseUrl(consumer.site) && new URL(consumer.site).host;
  const checkboxes = scopes.map(
    ({ name, description }) =>
      markup`<label><input type="checkbox" name="scope" value="${name}" checked> <span>${description}</span></label>`,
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
  const choices = markup`${
    scopes.length > 0
      ? markup`<fieldset><legend>${texts.scopes}</legend>${checkboxes}</fieldset>`
      : markup`<p>${texts.noScopes}</p>`
  }
${options.length > 0 && markup`<label for="expires_in">${texts.lifetime}</label><select id="expires_in" name="expires_in">${options}</select>`}
<p>${next}</p>
<p class="actions"><button type="submit" class="primary">${texts.allow}</button> <button type="submit" name="cancel" value="cancel">${texts.deny}</button></p>`;
  return layout(
    page,
    texts.dialogTitle,
    { app: consumer.name },
    markup`${account(page)}
${site && markup`<p class="quiet">${sentence(texts.site, { site })}</p>`}
${form(page.form, choices)}`,
  );
}

function problem(page: ProblemPage): string {
  const { reason, cookie } = page;
  const { texts } = page;
  if (cookie === 'notSet') return layout(page, texts.noCookieTitle, {}, markup`<p>${texts.noCookieText}</p>`);
  const usual = reason === 'staleForm' ? texts.staleFormText : texts.startAgain;
  return layout(page, texts[`${reason}Title`], {}, markup`<p>${cookie ? texts.lostCookieText : usual}</p>`);
}

function apps(page: AppsPage): string {
  const { texts } = page;
  const onDate = (text: string, time: number): Html => sentence(text, { date: dateIn(texts.lang, time) });
  const sections = page.apps.map(
    ({ consumer, scopes, createdAt, expiresAt, lastUsedAt, form: revocation }) => markup`<section>
<h2><bdi>${consumer.name}</bdi></h2>
<p class="quiet">${onDate(texts.since, createdAt)} ${expiresAt !== null && onDate(texts.until, expiresAt)} ${lastUse(lastUsedAt, texts)}</p>
${scopes.length > 0 && markup`<p>${texts.may}</p><ul>${scopes.map(({ description }) => markup`<li>${description}</li>`)}</ul>`}
${form(revocation, markup`<button type="submit" aria-label="${filled(texts.revokeApp, { app: consumer.name })}">${texts.revoke}</button>`)}
</section>`,
  );
  return layout(
    page,
    texts.appsTitle,
    {},
    markup`${account(page)}
${page.hasRevoked && markup`<p role="status">${texts.revoked}</p>`}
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
  denied: (page) =>
    layout(
      page,
      page.texts.deniedTitle,
      {},
      markup`<p>${sentence(page.texts.deniedText, { app: page.consumer.name })}</p>`,
    ),
  problem,
  apps,
};
