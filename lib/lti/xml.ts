import { SaxesParser } from 'saxes';

const INVALID_XML_CHARACTER = /[^\t\n\r\x20-\ud7ff\ue000-\ufffd\u{10000}-\u{10ffff}]/u;

export const DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** A parser would change a bare carriage return, and in an attribute any white space. */
function escaped(text: string, characters: RegExp): string {
  if (INVALID_XML_CHARACTER.test(text))
    throw new TypeError('The text has a control character that XML cannot carry.');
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

/** An element holds as little as possible, since a roster may have half a million of them. */
export interface XmlElement {
  readonly name: string;
  /** Its own, and not its descendants'. */
  text: string;
  children?: XmlElement[];
}

export const localName = ({ name }: XmlElement): string => name.slice(name.indexOf(':') + 1);

/** The document, whose one child is the root. Throws if the text is no XML. No DTD is read, so no entity is defined or fetched. */
export function parseXml(xml: string): XmlElement {
  const open: XmlElement[] = [{ name: '', text: '' }];
  const current = (): XmlElement => open.at(-1) as XmlElement;
  const parser = new SaxesParser();
  parser.on('opentag', ({ name }) => {
    const child = { name, text: '', children: undefined };
    (current().children ??= []).push(child);
    open.push(child);
  });
  parser.on('closetag', () => open.pop());
  for (const event of ['text', 'cdata'] as const) parser.on(event, (text) => (current().text += text));
  parser.write(xml).close();
  return current();
}

/** Undefined if the text is no XML. */
export function documentIn(xml: string): XmlElement | undefined {
  try {
    return parseXml(xml.trim());
  } catch {
    return undefined;
  }
}

/** Returns a function that finds an element's text by the local names on its path. It finds nothing in a text that is no XML. */
export function readXml(xml: string): (path: string) => string | undefined {
  const document = documentIn(xml);
  return (path) =>
    path
      .split('/')
      .reduce((found, name) => found?.children?.find((child) => localName(child) === name), document)
      ?.text.trim();
}
