import { parseXml, XmlElement, XmlText, type XmlDocument } from '@rgrove/parse-xml';

const BEYOND_XML = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** A parser would change a bare carriage return, and in an attribute any white space. */
function escaped(text: string, characters: RegExp): string {
  if (BEYOND_XML.test(text)) throw new TypeError('The text has a control character that XML cannot carry.');
  const named: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;' };
  return text.replace(characters, (character) => named[character] ?? `&#${character.charCodeAt(0)};`);
}

/** A string is the element's text, and a list holds its children. With undefined, there is no element. */
export function element(
  name: string,
  content: string | string[] | undefined,
  attributes: Record<string, string> = {},
): string {
  if (content === undefined) return '';
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${escaped(value, /[&<>"\t\n\r]/g)}"`,
  );
  const inside = typeof content === 'string' ? escaped(content, /[&<>\r]/g) : content.join('');
  return `<${name}${written.join('')}>${inside}</${name}>`;
}

/** Throws if the text is no XML. The parser reads no DTD, so no entity is defined or fetched. */
export const documentOf = (text: string): XmlDocument =>
  // The parser would do this itself, but it copies the whole text for each line end.
  parseXml(text.replace(/\r\n?/g, '\n'));

export const elementsIn = (parent: XmlDocument | XmlElement | undefined): XmlElement[] =>
  parent?.children.filter((child) => child instanceof XmlElement) ?? [];

/** Not its descendants', so that no nesting can overflow the stack. */
export const ownText = (found: XmlElement | undefined): string =>
  found?.children.map((child) => (child instanceof XmlText ? child.text : '')).join('') ?? '';

/**
 * Gives a function that finds an element's text by the local names on its path, whatever the namespace.
 * It finds nothing in a text that is no XML.
 */
export function readXml(text: string): (path: string) => string | undefined {
  let document: XmlDocument;
  try {
    document = documentOf(text.trim());
  } catch {
    return () => undefined;
  }
  return (path) => {
    let found: XmlElement | undefined;
    for (const name of path.split('/')) {
      found = elementsIn(found ?? document).find((child) => child.name.replace(/^.*:/, '') === name);
      if (!found) return undefined;
    }
    return ownText(found).trim();
  };
}
