// A tool signs calls to URLs that came in a launch, with the same secret that verifies launches. So no such call may
// pass as one.
import { sign, webUrl, type SignedRequest, type SignOptions, type UnsignedRequest } from '../client/sign';

/** A form's parser may read a name with brackets, such as `lti_message_type[]`, as the bare one. */
export const hasMessageType = ({ searchParams }: URL): boolean =>
  [...searchParams.keys()].some((name) => name.includes('lti_message_type'));

/** A signature covers the query, so whoever chose the URL could otherwise have a launch of their own signed. */
export function signForLms(request: UnsignedRequest, options: SignOptions): SignedRequest {
  if (hasMessageType(webUrl(request.url)))
    throw new TypeError(
      'A URL with lti_message_type in its query is not signed, since the request could pass as a launch.',
    );
  return sign(request, options);
}
