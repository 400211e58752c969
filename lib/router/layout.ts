// What the router's own templates share.
import type { Tenant } from '../provider/tenants';
import { Html, markup } from '../support/html';
import type { Form, PageBase } from './models';
import type { Service } from './service';
import { STYLE } from './style';
import { dateIn, timeIn, type Texts } from './texts';

type Values = Readonly<Record<string, string>>;

const PLACEHOLDER = /\{(\w+)\}/g;

export const filled = (text: string, values: Values): string =>
  text.replace(PLACEHOLDER, (whole, name: string) =>
    Object.hasOwn(values, name) ? String(values[name]) : whole,
  );

/** A value may be written from right to left, and must not turn the sentence around it. */
export const sentence = (text: string, values: Values): Html =>
  markup`${text
    .split(PLACEHOLDER)
    .map((part, index) => (index % 2 === 0 ? part : markup`<bdi>${filled(`{${part}}`, values)}</bdi>`))}`;

// The name is beside the logo, which therefore needs no text. The page's URL may hold a request token.
const header = ({ name, logo }: Service): Html =>
  markup`<header>${logo && markup`<img src="${logo}" alt="" referrerpolicy="no-referrer">`}<bdi>${name}</bdi></header>`;

const footer = ({ name, url }: Service, text: string): Html =>
  markup`${url && markup`<footer><a href="${url}" rel="noreferrer">${sentence(text, { service: name })}</a></footer>`}`;

export function layout(
  { texts, service, formScript }: PageBase,
  title: string,
  values: Values,
  content: Html,
): string {
  return markup`<!doctype html>
<html lang="${texts.lang}" dir="${texts.dir}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${filled(title, values)}${service && ` · ${service.name}`}</title>
<style>${new Html(STYLE)}</style>
${new Html(formScript)}
</head>
<body>
${service && header(service)}<main>
<h1>${sentence(title, values)}</h1>
${content}
</main>${service && footer(service, texts.backTo)}
</body>
</html>
`.markup;
}

/** Every page that has a form starts with this. */
export function account({ texts, userName, isUnsent }: PageBase, switchUrl?: string): Html {
  const link = switchUrl && markup` <a href="${switchUrl}">${texts.notYou}</a>`;
  return markup`${(userName || link) && markup`<p class="quiet">${userName && sentence(texts.signedInAs, { user: userName })}${link}</p>`}
${isUnsent && markup`<p id="unsent" class="notice">${texts.unsent}</p>`}`;
}

export const withTime = (text: string, time: number, { lang }: Texts): Html =>
  sentence(text, { date: timeIn(lang, time) });

export const lastUse = (time: number | undefined, { lang, lastUsed, noUseRecorded }: Texts): Html =>
  time === undefined ? markup`${noUseRecorded}` : sentence(lastUsed, { date: dateIn(lang, time) });

export const form = ({ action, fields }: Form, content: Html): Html =>
  markup`<form method="post" action="${action}">
${Object.entries(fields).map(([name, value]) => markup`<input type="hidden" name="${name}" value="${value}">`)}
${content}
</form>`;

export function tenantChoice(tenants: readonly Tenant[] | undefined, texts: Texts): Html {
  if (!tenants) return markup``;
  const [only, ...others] = tenants;
  if (!only) return markup`<p id="tenant" class="notice">${texts.noTenant}</p>`;
  if (others.length === 0)
    return markup`<p id="tenant">${sentence(texts.onlyTenant, { tenant: only.name })}<input type="hidden" name="tenant" value="${only.id}"></p>`;
  const options = tenants.map(({ id, name }) => markup`<option value="${id}">${name}</option>`);
  return markup`<label for="tenant">${texts.tenant}</label><select id="tenant" name="tenant">${options}</select>`;
}
