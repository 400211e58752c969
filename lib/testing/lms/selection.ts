// The LMS's side of Content-Item.
import { randomUUID } from 'node:crypto';
import type { ContentItem } from '../../lti/selection/return-to-lms';
import { backInCourse, Refused, shortened, signedForm, type Service } from './call';
import type { Course, LaunchFields } from './course';

export const SELECTION_REQUEST = 'ContentItemSelectionRequest';
export const LINK_TYPE = 'application/vnd.ims.lti.v1.ltilink';

export function selectionFields(course: Course, url: string, fields: LaunchFields): LaunchFields {
  // Moodle's return URL has a session key, which exposes a tool that drops the query or does not sign it.
  const sesskey = randomUUID();
  const request = {
    content_item_return_url: `${url}/selection?sesskey=${sesskey}`,
    accept_media_types: LINK_TYPE,
    accept_presentation_document_targets: 'frame,iframe,window',
    accept_multiple: 'true',
    accept_unsigned: 'false',
    ...fields,
  };
  course.selectionRequests.set(sesskey, request);
  return request;
}

const isObject = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function itemsIn(json: string | null): ContentItem[] {
  if (!json) return [];
  let graph: unknown;
  try {
    graph = Reflect.get(Object(JSON.parse(json)), '@graph');
  } catch {
    throw new Refused('content_items is not JSON.');
  }
  if (!Array.isArray(graph) || !graph.every(isObject))
    throw new Refused('content_items needs @graph, which is a list of objects.');
  return graph as ContentItem[];
}

export const takeSelection: Service = async (call, course, keys) => {
  const form = await signedForm(call, keys);
  const request = course.selectionRequests.get(call.url.searchParams.get('sesskey') ?? '');
  if (!request) throw new Refused('Post to content_item_return_url as it was given, with its query.');
  if (
    form.get('lti_message_type') !== 'ContentItemSelection' ||
    form.get('lti_version') !== (request.lti_version ?? 'LTI-1p0')
  )
    throw new Refused(
      "Send lti_message_type=ContentItemSelection and lti_version, which has to be the request's.",
    );
  // The browser has turned each line end into CRLF.
  if (request.data && form.get('data') !== request.data.replace(/\r\n|\r|\n/g, '\r\n'))
    throw new Refused("Send the request's data back unchanged.");
  const error = form.get('lti_errormsg');
  if (error) throw new Refused(`The tool reports an error, so no item is added: ${shortened(error)}`);
  const items = itemsIn(form.get('content_items'));
  if (items.length > 1 && request.accept_multiple !== 'true')
    throw new Refused('The request did not accept more than one item.');
  course.selected.push(...items);
  return backInCourse(`Items added to the course: ${items.length}`, form.get('lti_msg') ?? '');
};
