// The ways back to the LMS.
import { pairsOf, withQuery, type Fields } from '../../protocol/form';
import { aString, checkOptions } from '../../support/options';
import { warn } from '../../support/warn';
import type { Launch } from '../launch/launch';
import { signForm, type SignedForm, type SignFormOptions } from '../sign-form';

interface Messages {
  /** These two are shown to the user. */
  message?: string | undefined;
  errorMessage?: string | undefined;
  /** These two go into the LMS's log. */
  log?: string | undefined;
  errorLog?: string | undefined;
}

export interface ContentItem extends Record<string, unknown> {
  /** Default: `LtiLinkItem`, which launches the tool. */
  '@type'?: 'LtiLinkItem' | 'ContentItem' | 'FileItem';
  /** Required, unless the item is a link to the tool. */
  mediaType?: string;
  url?: string;
  title?: string;
  text?: string;
  custom?: Record<string, string>;
}

function messageFields(messages: Messages): Fields {
  checkOptions('The messages', messages, {
    message: aString,
    errorMessage: aString,
    log: aString,
    errorLog: aString,
  });
  const { message, errorMessage, log, errorLog } = messages;
  return { lti_msg: message, lti_errormsg: errorMessage, lti_log: log, lti_errorlog: errorLog };
}

/**
 * Where to send the browser when the user is done. Undefined if the LMS named no such place.
 *
 * @example res.redirect(returnUrl(launch, { message: 'Saved.' }) ?? '/done');
 */
export function returnUrl(launch: Launch, messages: Messages = {}): string | undefined {
  const pairs = pairsOf(messageFields(messages));
  return launch.returnUrl && pairs.length > 0 ? withQuery(launch.returnUrl, pairs) : launch.returnUrl;
}

const warned = new Set<string>();

function warnOnce(topic: string, text: string): void {
  if (!warned.has(topic)) warn(`answerSelection: ${text}`);
  warned.add(topic);
}

/** This only warns, since a tool may well read such a field under the name that the LMS changes it to. */
function checkCustom({ custom }: ContentItem): void {
  for (const [name, value] of Object.entries(custom ?? {})) {
    const [sent, returned] = [JSON.stringify(name), name.toLowerCase().replace(/[^a-z0-9]/g, '_')];
    if (returned !== name)
      warnOnce('name', `the custom name ${sent} comes back as "${returned}". Use only a-z, 0-9 and _.`);
    if (/[\r\n]/.test(value))
      warnOnce('value', `Moodle cuts the custom value of ${sent} at its line break. Encode the value.`);
  }
}

function withDefaults({ '@type': type = 'LtiLinkItem', ...item }: ContentItem): ContentItem {
  const mediaType =
    item.mediaType ?? (type === 'LtiLinkItem' ? 'application/vnd.ims.lti.v1.ltilink' : undefined);
  if (!mediaType) throw new TypeError(`A ${type} needs a mediaType.`);
  return { '@type': type, ...item, mediaType };
}

/**
 * The answer to a Content-Item request. With no items, it says that the user picked nothing.
 *
 * @example res.send(answerSelection(launch, [{ title: 'Quiz', url }], { consumerSecret }).html);
 */
export function answerSelection(
  { selection, consumerKey, fields }: Launch,
  items: readonly ContentItem[],
  options: Omit<SignFormOptions, 'consumerKey'> & Messages,
): SignedForm {
  if (!selection) throw new TypeError('This launch is no Content-Item request.');
  if (items.length > 1 && !selection.acceptsMultiple)
    throw new TypeError('The LMS takes only one item here.');
  items.forEach(checkCustom);
  const { message, errorMessage, log, errorLog, ...signing } = options;
  const graph = {
    '@context': 'http://purl.imsglobal.org/ctx/lti/v1/ContentItem',
    '@graph': items.map(withDefaults),
  };
  const answer = {
    lti_message_type: 'ContentItemSelection',
    lti_version: fields.lti_version,
    content_items: JSON.stringify(graph),
    data: fields.data,
    ...messageFields({ message, errorMessage, log, errorLog }),
  };
  return signForm(selection.returnUrl, answer, { ...signing, consumerKey });
}
