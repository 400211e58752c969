// Reads a request that a person has pasted or saved. Node's own parser would refuse the line ends and indents that
// editors add.
import { isFormType } from '../../protocol/form';
import { malformed } from '../../protocol/problems';
import { isCurlCommand, parseCurlCommand } from './curl-command';
import type { HttpRequest } from '../../http/request';

export function parseRawRequest(raw: string | Uint8Array): HttpRequest {
  const text = Buffer.from(raw)
    .toString('latin1')
    .replace(/^(?:\xef\xbb\xbf)?[ \t\r\n]*/, '');
  if (isCurlCommand(text)) return parseCurlCommand(text);
  const gap = /\r?\n[ \t]*\r?\n|\r\r(?!\n)/.exec(text);
  const head = text.slice(0, gap?.index);
  const indent = /\n([ \t]*)/.exec(head)?.[1] ?? '';
  const [first = '', ...lines] = head.split(/\r*\n|\r/);
  const [method = '', url = '', version = 'HTTP/1.1', ...surplus] = first
    .trim()
    .replace(/^(?=https?:\/\/)/i, 'GET ')
    .split(/[ \t]+/);
  if (
    !/^[A-Za-z-]+$/.test(method) ||
    !/^(?:\/|https?:\/\/)/i.test(url) ||
    !/^HTTP\//i.test(version) ||
    surplus.length > 0
  ) {
    throw malformed(
      'This is not an HTTP request. Its first line should look like: GET /path HTTP/1.1, or be a URL, or start with curl.',
    );
  }
  const headers = parseHeaders(
    lines.map((line) => (line.startsWith(indent) ? line.slice(indent.length) : line)),
  );
  const [, scheme, host] = /^(https?):\/\/([^/?]*)/i.exec(url) ?? [];
  if (scheme) Object.assign(headers, { host, 'x-forwarded-proto': scheme });

  const body = Buffer.from(bodyIn(gap ? text.slice(gap.index + gap[0].length) : '', headers), 'latin1');
  delete headers['transfer-encoding'];
  return { method, url, headers: { ...headers, 'content-length': String(body.length) }, body };
}

function parseHeaders(lines: string[]): Record<string, string | undefined> {
  const fields: [name: string, value: string][] = [];
  for (const [index, line] of lines.entries()) {
    const field = /^([\w-]+):(.*)$/s.exec(line);
    const previous = fields.at(-1);
    if (field) fields.push([(field[1] as string).toLowerCase(), (field[2] as string).trim()]);
    else if (previous && /^[ \t]/.test(line)) previous[1] = `${previous[1]} ${line.trim()}`;
    else if (line.trim())
      throw malformed(`Line ${index + 2} is not a header. A blank line has to come before the body.`);
  }
  // The first of a repeated header counts, as it does in Node.
  return Object.fromEntries(fields.reverse());
}

function bodyIn(rest: string, headers: Record<string, string | undefined>): string {
  if (/chunked/i.test(headers['transfer-encoding'] ?? '')) return joinChunks(rest);
  if (isFormType(headers['content-type'])) return withoutOuterLineEnds(rest);
  if (/^[ \t\r\n]*[\w-]*authorization: /i.test(rest) && !headers.authorization) {
    throw malformed('A blank line stands among the headers. Remove it.');
  }
  // An editor may have changed the line ends, or added some. Content-Length tells which it was.
  const length = Number(headers['content-length']);
  const versions = [rest, rest.replaceAll('\r\n', '\n'), rest.replace(/\r?\n/g, '\r\n')];
  const fitting =
    versions.find((version) => version.length === length) ??
    versions.find((version) => version.length > length && !version.slice(length).trim());
  return fitting?.slice(0, length) ?? withoutOuterLineEnds(rest);
}

function withoutOuterLineEnds(text: string): string {
  let end = text.length;
  while (end > 0 && ' \t\r\n'.includes(text.charAt(end - 1))) end--;
  return text.slice(0, end).replace(/^[\r\n]+/, '');
}

function joinChunks(text: string): string {
  const sizeLine = /\s*([\da-f]{1,8})(?:;[^\n]*)?[ \r]*(?:\n|$)/iy;
  let body = '';
  for (let match = sizeLine.exec(text); match; match = sizeLine.exec(text)) {
    const size = parseInt(match[1] as string, 16);
    if (size === 0) return body;
    body += text.slice(sizeLine.lastIndex, (sizeLine.lastIndex += size));
  }
  throw malformed(
    'The chunked body is incomplete. If it is already joined, remove the Transfer-Encoding header.',
  );
}
