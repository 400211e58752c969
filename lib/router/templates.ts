// The router's own pages.
import { Html, markup } from '../support/html';
import type { AppsPage, DialogPage, Models, PageBase, ProblemPage } from './models';
import { STYLE } from './style';
import { dateIn, ENGLISH } from './texts';

type Values = Readonly<Record<string, string>>;

const PLACEHOLDER = /\{(\w+)\}/g;

const filled = (text: string, values: Values): string =>
  text.replace(PLACEHOLDER, (whole, name: string) =>
    Object.hasOwn(values, name) ? String(values[name]) : whole,
  );

/** A value may be written from right to left, and must not turn the sentence around it. */
const sentence = (text: string, values: Values): Html =>
  markup`${text
    .split(PLACEHOLDER)
    .map((part, index) => (index % 2 === 0 ? part : markup`<bdi>${filled(`{${part}}`, values)}</bdi>`))}`;

function layout({ texts }: PageBase, title: string, values: Values, content: Html): string {
  return markup`<!doctype html>
<html lang="${texts.lang}" dir="${texts.dir}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${filled(title, values)}</title>
<style>${new Html(STYLE)}</style>
</head>
<body>
<main>
<h1>${sentence(title, values)}</h1>
${content}
</main>
</body>
</html>
`.markup;
}

const account = ({ texts, userName }: PageBase): Html =>
  markup`${userName && markup`<p class="quiet">${sentence(texts.signedInAs, { user: userName })}</p>`}`;

const form = ({ action, fields }: DialogPage['form'], content: Html): Html =>
  markup`<form method="post" action="${action}">
${Object.entries(fields).map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`)}
${content}
</form>`;

function dialog(page: DialogPage): string {
  const { texts, consumer, scopes, lifetimes, destination } = page;
  const site = consumer.site && URL.canParse(consumer.site) && new URL(consumer.site).host;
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
  const texts = { ...ENGLISH, ...page.texts };
  if (cookie === 'notSet') return layout(page, texts.noCookieTitle, {}, markup`<p>${texts.noCookieText}</p>`);
  const usual = reason === 'staleForm' ? texts.staleFormText : texts.startAgain;
  return layout(page, texts[`${reason}Title`], {}, markup`<p>${cookie ? texts.lostCookieText : usual}</p>`);
}

function apps(page: AppsPage): string {
  const { texts } = page;
  const onDate = (text: string, time: number): Html => sentence(text, { date: dateIn(texts.lang, time) });
  const sections = page.apps.map(
    ({ consumer, scopes, createdAt, expiresAt, form: revocation }) => markup`<section>
<h2><bdi>${consumer.name}</bdi></h2>
<p class="quiet">${onDate(texts.since, createdAt)} ${expiresAt !== null && onDate(texts.until, expiresAt)}</p>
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

export const TEMPLATES: { [Name in keyof Models]: (page: Models[Name]) => string } = {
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
