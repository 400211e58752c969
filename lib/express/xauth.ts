import type { Message } from '../http/message';
import { isUtf8 } from '../protocol/encoding';
import { absent, malformed, type Refusal } from '../protocol/problems';

export interface XAuthLogin {
  username: string;
  password: string;
}

const FIELDS = ['x_auth_mode', 'x_auth_username', 'x_auth_password'];

export const isXAuth = (parameters: URLSearchParams, { token }: { token?: string | undefined }): boolean =>
  parameters.has('x_auth_mode') && !token;

export const noXAuth = (): Refusal => malformed('This provider does not offer xAuth.', 'x_auth_mode');

export function xAuthLogin(parameters: URLSearchParams, message: Message | undefined): XAuthLogin {
  if (message?.method !== 'POST' || !message.url.secure) {
    throw malformed('xAuth carries a password, so it takes a POST over TLS.', 'x_auth_mode');
  }
  const missing = FIELDS.filter((name) => !parameters.get(name));
  if (missing.length > 0) throw absent(missing);
  const [mode, username, password] = FIELDS.map((name) => {
    const values = new Set(parameters.getAll(name));
    const value = [...values].join();
    if (values.size > 1 || value.includes('\0'))
      throw malformed(`Send ${name} once, with no NUL byte.`, name);
    if (message.pairs.some(([sent, bytes]) => sent === name && !isUtf8(bytes)))
      throw malformed(`${name} must be UTF-8.`, name);
    return value;
  }) as [string, string, string];
  if (mode !== 'client_auth') throw malformed('x_auth_mode must be client_auth.', 'x_auth_mode');
  return { username, password };
}
