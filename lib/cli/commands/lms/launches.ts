// What each of the page's buttons launches.
import type { ContentItem } from '../../../lti/selection/return-to-lms';
import { A_WEB_URL } from '../../../support/options';
import type { Course, LaunchFields } from '../../../testing/lms/course';
import { LINK_TYPE, SELECTION_REQUEST } from '../../../testing/lms/selection';

export interface Target {
  readonly url: string;
  readonly fields: LaunchFields;
}

/** An item's properties may be any JSON. */
export const asText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

export const linkIdOf = (index: number): string => `item-${index + 1}`;

/** Undefined unless the item is a link to the tool's own origin: no other site gets a signed launch. */
export function itemTarget(tool: Target, item: ContentItem, index: number): Target | undefined {
  const { url = tool.url, title = 'Untitled', custom } = item;
  if (item.mediaType !== LINK_TYPE || !A_WEB_URL.accepts(url)) return undefined;
  if (new URL(url).origin !== new URL(tool.url).origin) return undefined;
  // Like Moodle, this normalizes each name and cuts each value at a line break.
  const pairs = Object.entries(custom ?? {}).map(([name, value]): [string, string] => [
    `custom_${name.toLowerCase().replace(/[^a-z\d]/g, '_')}`,
    asText(value).replace(/[\r\n].*/s, ''),
  ]);
  const link = { resource_link_id: linkIdOf(index), resource_link_title: asText(title) };
  return { url, fields: { ...tool.fields, ...Object.fromEntries(pairs), ...link } };
}

/** Undefined if the form is not one that the page can send. */
export function targetOf(tool: Target, course: Course, form: URLSearchParams): Target | undefined {
  const [user, open] = [form.get('user') ?? '', form.get('open')];
  if (!course.members.has(user)) return undefined;
  const adding = ({ url, fields }: Target, more: LaunchFields): Target => ({
    url,
    fields: { ...fields, user_id: user, ...more },
  });
  if (open === 'frame') return adding(tool, {});
  if (open === 'window') return adding(tool, { launch_presentation_document_target: 'window' });
  if (open === 'selection') return adding(tool, { lti_message_type: SELECTION_REQUEST, user_id: 'teacher' });
  const index = course.selected.findIndex((_, position) => linkIdOf(position) === open);
  const item = course.selected[index];
  const target = item && itemTarget(tool, item, index);
  return target && adding(target, {});
}
