import { CONTEXT_ID, FIRST_LINK, type Course, type LaunchFields } from './course';
import { membershipsId } from './roster';
import { SELECTION_REQUEST, selectionFields } from './selection';

function linkFields(course: Course, url: string, fields: LaunchFields): LaunchFields {
  const link: LaunchFields = { resource_link_id: FIRST_LINK, resource_link_title: 'Test link', ...fields };
  const { user_id: userId, resource_link_id: linkId } = link;
  if (linkId) course.links.add(linkId);
  const result = userId && linkId ? course.resultFor(userId, linkId) : undefined;
  if (result) result.takesSubmission = Boolean(fields.ext_outcome_data_values_accepted);
  return {
    launch_presentation_return_url: `${url}/return?course=${CONTEXT_ID}`,
    lis_outcome_service_url: `${url}/grades`,
    lis_result_sourcedid: result && course.sourcedIdFor(result.userId, result.linkId),
    ext_ims_lis_memberships_url: `${url}/memberships`,
    ext_ims_lis_memberships_id: linkId && membershipsId(linkId),
    ...link,
  };
}

/** Adds the defaults to a launch from the LMS at `url`, and records its user, link and services in the course. */
export function launchFields(course: Course, url: string, given: LaunchFields): LaunchFields {
  const isSelection = given.lti_message_type === SELECTION_REQUEST;
  const person = isSelection && !given.user_id ? { roles: 'Instructor', ...given } : given;
  const { context_id: courseId = CONTEXT_ID } = given;
  const courseQuery = courseId === CONTEXT_ID ? '' : `?course=${encodeURIComponent(courseId)}`;
  const fields: LaunchFields = {
    lti_message_type: 'basic-lti-launch-request',
    lti_version: 'LTI-1p0',
    context_id: CONTEXT_ID,
    context_label: 'TEST',
    context_title: 'Test course',
    launch_presentation_locale: 'en',
    launch_presentation_document_target: 'iframe',
    tool_consumer_info_product_family_code: 'oauth1-provider',
    tool_consumer_instance_guid: 'test-lms',
    custom_context_memberships_url: `${url}/memberships${courseQuery}`,
    ...course.enroll(person),
    ...given,
  };
  return (isSelection ? selectionFields : linkFields)(course, url, fields);
}
