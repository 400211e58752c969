// The request that -r, -d, -H and --body describe.
import { addToQuery, webUrl, type ConsumerOptions } from '../client/sign';
import { bytesOf, type Pair } from '../protocol/encoding';
import { FORM_TYPE, formatForm } from '../protocol/form';
import { readBytes } from './files';
import { UsageError } from './terminal';

export interface RequestFlags {
  request?: string;
  data?: string[];
  header?: string[];
  body?: string;
  bodyHash?: boolean;
  placement?: ConsumerOptions['placement'];
  allowInsecurePlaintext?: boolean;
}

export interface DescribedRequest {
  method: string;
  url: string;
  headers: Record<string, string>;
  body: Buffer | undefined;
}

export function dataFields(data: string[] = [], flag = '-d'): [name: string, value: string][] {
  return data.map((field) => {
    const equals = field.indexOf('=');
    if (equals < 1) throw new UsageError(`${flag} takes name=value.`);
    return [field.slice(0, equals), field.slice(equals + 1)];
  });
}

function headerField(line: string): [name: string, value: string] {
  const [, name, value = ''] = /^([\w-]+):([^\r\n]*)$/.exec(line) ?? [];
  if (!name) throw new UsageError("-H takes 'Name: value'.");
  return [name.toLowerCase(), value.trim()];
}

export const headersIn = (lines: string[] = []): Record<string, string> =>
  Object.fromEntries(lines.map(headerField));

/** `-d` fills a form where the method has a body and --body does not take its place; else the query. */
export async function describedRequest(
  target: string,
  flags: RequestFlags,
  { allInQuery = false } = {},
): Promise<DescribedRequest> {
  const url = webUrl(target);
  const method = (
    flags.request ?? (flags.body === undefined && flags.placement !== 'body' ? 'GET' : 'POST')
  ).toUpperCase();
  if (!/^[A-Z-]+$/.test(method)) throw new UsageError('-r takes an HTTP method, such as POST.');
  const headers = headersIn(flags.header);
  const fields = formatForm(
    dataFields(flags.data).map(([name, value]): Pair => [bytesOf(name), bytesOf(value)]),
  );
  const takesBody = method !== 'GET' && method !== 'HEAD';

  if (flags.body !== undefined && (!takesBody || !headers['content-type'])) {
    throw new UsageError("--body needs a method that has a body, and -H 'Content-Type: ...'.");
  }
  if (fields && takesBody && flags.body === undefined && !allInQuery) {
    return {
      method,
      url: url.href,
      headers: { 'content-type': FORM_TYPE, ...headers },
      body: Buffer.from(fields),
    };
  }
  addToQuery(url, fields);
  return {
    method,
    url: url.href,
    headers,
    body: flags.body === undefined ? undefined : await readBytes(flags.body),
  };
}
