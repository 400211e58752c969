// The router's own version of the developer's pages.
import { markup, type Html } from '../../support/html';
import { account, filled, form, lastUse, layout, sentence, tenantChoice, withTime } from '../layout';
import type { Texts } from '../texts';
import type {
  ConsumerPage,
  DetailsForm,
  DeveloperPage,
  DeveloperProblemPage,
  FirstCall,
  OwnConsumer,
  SecretPage,
  TokenPage,
} from './models';

/**
 * The browser scrolls to the first element that has `autofocus`. So the error message gets it, unless its field
 * does.
 */
const fault = (id: string, text: string | Html | false | undefined, hasField = false): Html =>
  markup`${text && markup`<p id="${id}-fault" class="fault" role="alert"${!hasField && markup` tabindex="-1" autofocus`}>${text}</p>`}`;

const statusMessage = (text: string | false): Html => markup`${text && markup`<p role="status">${text}</p>`}`;

const statusOf = ({ status }: OwnConsumer, texts: Texts): Html =>
  markup`${status !== 'enabled' && markup`<p class="notice">${texts[status]}</p>`}`;

const earlierSecrets = ({ consumer }: OwnConsumer, texts: Texts): Html[] =>
  consumer.earlierSecrets.map(
    ({ expiresAt, lastUsedAt }) =>
      markup`<p>${withTime(texts.oldSecretUntil, expiresAt, texts)} ${lastUsedAt ? withTime(texts.lastUsed, lastUsedAt, texts) : texts.noUseRecorded}</p>`,
  );

const credential = (id: string, label: string, value: string): Html =>
  markup`<dt>${label}</dt><dd id="${id}" dir="ltr">${value}</dd>`;

const firstCall = ({ endpoints, command }: FirstCall, texts: Texts): Html =>
  markup`<section><h2>${texts.firstCallTitle}</h2>
<dl>${credential('request-token-url', texts.requestTokenUrl, endpoints.requestToken)}
${credential('authorize-url', texts.authorizeUrl, endpoints.authorize)}
${credential('access-token-url', texts.accessTokenUrl, endpoints.accessToken)}
${command && credential('command', texts.command, command)}</dl></section>`;

function detailsForm(details: DetailsForm, texts: Texts, end: Html): Html {
  const { values, faults, scopes } = details;
  function field(name: keyof typeof values, control: (attributes: Html) => Html): Html {
    const described = faults[name]
      ? markup`aria-invalid="true" aria-describedby="${name}-fault ${name}-hint" autofocus`
      : markup`aria-describedby="${name}-hint"`;
    return markup`<div class="field"><label for="${name}">${texts[`${name}Label`]}</label>
<p id="${name}-hint" class="quiet">${texts[`${name}Hint`]}</p>${fault(name, faults[name], true)}
${control(markup`id="${name}" name="${name}" ${described}`)}</div>`;
  }
  const checkboxes = scopes.map(
    ({ name, description, isChecked }) =>
      markup`<label><input type="checkbox" name="scopes" value="${name}"${isChecked && markup` checked`}> <span>${description} <code>${name}</code></span></label>`,
  );
  return form(
    details,
    markup`${field('name', (rest) => markup`<input type="text" ${rest} value="${values.name}" maxlength="100" autocomplete="off" required>`)}
${field('site', (rest) => markup`<input type="text" ${rest} value="${values.site}" inputmode="url" autocapitalize="none" dir="ltr">`)}
${field('callbacks', (rest) => markup`<textarea ${rest} rows="3" spellcheck="false" autocapitalize="none" dir="ltr">${values.callbacks}</textarea>`)}
${scopes.length > 0 && markup`<fieldset><legend>${texts.scopesLabel}</legend>${checkboxes}</fieldset>`}
${fault('scopes', faults.scopes)}
${field('publicKey', (rest) => markup`<textarea ${rest} rows="3" spellcheck="false" dir="ltr">${values.publicKey}</textarea>`)}
${end}`,
  );
}

function developer(page: DeveloperPage): string {
  const { texts } = page;
  const limit = { limit: page.limit.toLocaleString(texts.lang) };
  const sections = page.consumers.map(
    (own) => markup`<section>
<h2><a href="${own.url}"><bdi>${own.consumer.name}</bdi></a></h2>
<p><code dir="ltr">${own.consumer.key}</code></p>
<p class="quiet">${lastUse(own.consumer.lastUsedAt, texts)}</p>
${statusOf(own, texts)}
</section>`,
  );
  const end = markup`${page.needsApproval && markup`<p>${texts.approvalFirst}</p>`}
<p class="actions"><button type="submit" class="primary">${texts.register}</button></p>`;
  return layout(
    page,
    texts.developerTitle,
    {},
    markup`${account(page)}
${statusMessage(page.hasRemoved && texts.removed)}
${fault('limit', page.isOverLimit && sentence(texts.overLimit, limit))}
${sections.length > 0 ? sections : markup`<p>${texts.noConsumers}</p>`}
<section>
<h2>${texts.registerTitle}</h2>
<p class="quiet">${sentence(texts.limit, limit)}</p>
${detailsForm(page.form, texts, end)}
</section>`,
  );
}

function personalTokens({ personalTokens: own, status, texts }: ConsumerPage): Html | undefined {
  if (!own) return undefined;
  const tokens = own.tokens.map(({ grant, name, tenant, form: revocation }) =>
    form(
      revocation,
      markup`<p class="row"><span><strong><bdi>${name}</bdi></strong> <span class="quiet">${tenant && sentence(texts.onlyTenant, { tenant: tenant.name })} ${withTime(texts.tokenMade, grant.createdAt, texts)} ${grant.expiresAt !== null && withTime(texts.until, grant.expiresAt, texts)} ${lastUse(grant.lastUsedAt, texts)}</span></span> <button type="submit" aria-label="${filled(texts.revokeApp, { app: name })}">${texts.revoke}</button></p>`,
    ),
  );
  const make = markup`<label for="token_name">${texts.tokenNameLabel}</label>
<input type="text" id="token_name" name="token_name" maxlength="100" autocomplete="off">
${tenantChoice(own.tenants, texts)}
${own.tenants?.length !== 0 && markup`<button type="submit">${texts.makeToken}</button>`}`;
  return markup`<section id="tokens"><h2>${texts.tokensTitle}</h2>
<p>${texts.tokensText} ${sentence(texts.tokenLimit, { limit: own.limit.toLocaleString(texts.lang) })}</p>${tokens}
${status === 'enabled' && (tokens.length < own.limit ? form(own.form, make) : markup`<p class="notice">${texts.tooManyTokens}</p>`)}</section>`;
}

function consumer(page: ConsumerPage): string {
  const { texts } = page;
  const { fixedScopes, rotation, removal } = page;
  const fixed = fixedScopes.map(
    ({ name, description }) => markup`<li>${description} <code>${name}</code></li>`,
  );
  const save = markup`${fixed.length > 0 && markup`<p>${texts.fixedScopes}</p><ul>${fixed}</ul>`}
${page.needsApproval && page.status === 'enabled' && markup`<p class="notice">${texts.approvalAgain}</p>`}
<p class="actions"><button type="submit" class="primary">${texts.save}</button></p>`;
  const overlaps = rotation.overlaps.map(
    ({ value, label }) => markup`<option value="${value}">${label}</option>`,
  );
  const rotate = markup`<label for="overlap">${texts.overlap}</label><select id="overlap" name="overlap">${overlaps}</select>
<button type="submit">${texts.rotate}</button>`;
  const remove = markup`${fault('confirm', removal.isUnconfirmed && texts.confirmFault)}
<label class="choice"><input type="checkbox" name="confirm" value="yes" required> <span>${texts.confirmRemoval}</span></label>
<button type="submit">${texts.remove}</button>`;
  return layout(
    page,
    '{app}',
    { app: page.consumer.name },
    markup`${account(page)}
${statusMessage(page.hasSaved && texts.saved)}
${fault('overlap', rotation.isRefused && texts.overlapFault)}
${statusOf(page, texts)}
<dl>${credential('consumer-key', texts.consumerKey, page.consumer.key)}</dl>
<p class="quiet">${lastUse(page.consumer.lastUsedAt, texts)}</p>
<p><a href="${page.listUrl}">${texts.toList}</a></p>
${firstCall(page, texts)}
<section><h2>${texts.detailsTitle}</h2>${detailsForm(page.form, texts, save)}</section>
<section><h2>${texts.rotateTitle}</h2>${earlierSecrets(page, texts)}${form(rotation, rotate)}</section>
${personalTokens(page)}
<section><h2>${texts.removeTitle}</h2>${form(removal, remove)}</section>`,
  );
}

function secret(page: SecretPage): string {
  const { texts } = page;
  const app = { app: page.consumer.name };
  return layout(
    page,
    texts.secretTitle,
    app,
    markup`<p>${texts.secretText}</p>
<dl>${credential('consumer-key', texts.consumerKey, page.consumer.key)}
${credential('consumer-secret', texts.consumerSecret, page.secret)}</dl>
${earlierSecrets(page, texts)}
${statusOf(page, texts)}
<p><a href="${page.url}">${sentence(texts.toConsumer, app)}</a></p>
${firstCall(page, texts)}`,
  );
}

function token(page: TokenPage): string {
  const { texts, sessionHandle } = page;
  const app = { app: page.consumer.name };
  return layout(
    page,
    texts.tokenTitle,
    app,
    markup`<p>${texts.secretText}</p>
<dl>${credential('consumer-key', texts.consumerKey, page.consumer.key)}
${credential('token', texts.token, page.token)}
${credential('token-secret', texts.tokenSecret, page.secret)}
${sessionHandle && credential('session-handle', texts.sessionHandle, sessionHandle)}</dl>
<p><a href="${page.url}">${sentence(texts.toConsumer, app)}</a></p>`,
  );
}

function developerProblem(page: DeveloperProblemPage): string {
  const { texts } = page;
  const { reason, listUrl } = page;
  return layout(
    page,
    texts[`${reason}Title`],
    {},
    markup`<p>${texts[`${reason}Text`]}</p>
${reason !== 'notAllowed' && markup`<p><a href="${listUrl}">${texts.toList}</a></p>`}`,
  );
}

export const DEVELOPER_TEMPLATES = { developer, consumer, secret, token, developerProblem };
