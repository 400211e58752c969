import { hash } from 'node:crypto';
import escapeHtml from 'escape-html';

/** Markup that is safe as it is. */
export class Html {
  constructor(readonly markup: string) {}
}

type Content = Html | string | number | false | null | undefined | readonly Content[];

function markupOf(content: Content): string {
  if (content instanceof Html) return content.markup;
  if (typeof content === 'object' && content !== null) return content.map(markupOf).join('');
  return content === false || content === null || content === undefined ? '' : escapeHtml(String(content));
}

/** A template in which every value stays text, unless it is Html. Quote every attribute. */
export const markup = (parts: TemplateStringsArray, ...values: Content[]): Html =>
  new Html(parts.map((part, index) => part + markupOf(values[index])).join(''));

/** Returns the Content-Security-Policy source that allows this inline style or script, and nothing else. */
export const hashSource = (code: string): string => `'sha256-${hash('sha256', code, 'base64')}'`;
