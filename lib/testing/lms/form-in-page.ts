// Reads the page of hidden inputs with which a tool returns a selection. It is not a general HTML parser.
import { decode } from 'html-entities';

const TAG = /<(form|input)\s((?:"[^"]*"|'[^']*'|[^"'>])*)>/gi;
const ATTRIBUTE = /([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|(\S+))/g;

function attributeIn(tag: string, wanted: string): string | undefined {
  const [, , double, single, bare] =
    [...tag.matchAll(ATTRIBUTE)].find(([, name]) => name?.toLowerCase() === wanted) ?? [];
  const value = double ?? single ?? bare;
  return value && decode(value, { scope: 'attribute' }).replace(/\r\n|\r|\n/g, '\r\n');
}

/** The form that posts to `origin`, as a browser would send it. */
export function formInPage(html: string, origin: string): { action: string; body: URLSearchParams } {
  for (const part of html.split(/<\/form\s*>/i)) {
    let action: string | undefined;
    const body = new URLSearchParams();
    for (const [, tagName = '', tag = ''] of part.matchAll(TAG)) {
      if (tagName.toLowerCase() === 'form') action = attributeIn(tag, 'action');
      else if (action?.startsWith(`${origin}/`) && attributeIn(tag, 'type')?.toLowerCase() === 'hidden') {
        const name = attributeIn(tag, 'name');
        if (name) body.append(name, attributeIn(tag, 'value') ?? '');
      }
    }
    if (action?.startsWith(`${origin}/`)) return { action, body };
  }
  throw new TypeError('The page has no form that posts to this LMS.');
}
