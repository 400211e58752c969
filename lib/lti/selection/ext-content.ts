// Canvas's way to pick content, which is older than Content-Item. The answer is an unsigned redirect.
import { pairsOf, withQuery } from '../../protocol/form';
import { A_WEB_URL, aCount, aString, checkOptions } from '../../support/options';
import type { Launch } from '../launch/launch';

export interface ExtContent {
  /** One of `launch.extContent.types`. */
  type: 'lti_launch_url' | 'url' | 'image_url' | 'iframe' | 'file' | 'oembed';
  url: string;
  /** The text of a link, or the name of a file, which needs one. */
  text?: string | undefined;
  title?: string | undefined;
  /** A link's target, such as `_blank`. */
  target?: string | undefined;
  /** An image's alternative text. */
  alt?: string | undefined;
  width?: number | undefined;
  height?: number | undefined;
  /** A file's media type. */
  contentType?: string | undefined;
  /** The oEmbed service that describes `url`. That type needs it. */
  endpoint?: string | undefined;
}

const RULES = {
  type: aString,
  url: A_WEB_URL,
  text: aString,
  title: aString,
  target: aString,
  alt: aString,
  width: aCount,
  height: aCount,
  contentType: aString,
  endpoint: A_WEB_URL,
};
const ALSO_REQUIRED: Partial<Record<ExtContent['type'], string[]>> = { file: ['text'], oembed: ['endpoint'] };

/**
 * Where to send the browser with what the user has picked.
 *
 * @example res.redirect(303, extContentUrl(launch, { type: 'lti_launch_url', url, text: 'Quiz' }));
 */
export function extContentUrl({ extContent }: Launch, content: ExtContent): string {
  if (!extContent) throw new TypeError('This launch asks for no content through ext_content.');
  checkOptions('extContentUrl', content, RULES, { required: ['type', 'url'] });
  const { type, contentType, width, height, ...others } = content;
  if (!extContent.types.includes(type))
    throw new TypeError(`The LMS takes no ${type} here. See launch.extContent.types.`);
  checkOptions(`The type ${type}`, content, RULES, { required: ALSO_REQUIRED[type] ?? [] });
  const size = { width: width?.toString(), height: height?.toString() };
  return withQuery(
    extContent.returnUrl,
    pairsOf({ return_type: type, ...others, ...size, content_type: contentType }),
  );
}
