// What goes back into the credentials file.
import { resolve } from 'node:path';
import type { AccessToken } from '../client/tokens';
import { encodeText } from '../protocol/encoding';
import { signatureMethodOf, type Credentials } from './credentials';
import { formatSettings, saveCredentialsFile, type Settings } from './credentials-file';
import { reasonOf } from './files';
import { print } from './terminal';

export const consumerSettings = (credentials: Credentials): Settings => ({
  oauth_consumer_key: credentials.consumerKey,
  oauth_consumer_secret: credentials.consumerSecret,
  oauth_signature_method: signatureMethodOf(credentials),
  oauth_rsa_key: credentials.rsaKey && resolve(credentials.rsaKey),
  oauth_realm: credentials.realm,
});

export const tokenSettings = ({ token, secret, sessionHandle, params = {} }: AccessToken): Settings => ({
  oauth_token: token,
  oauth_token_secret: secret,
  oauth_session_handle: sessionHandle,
  ...Object.fromEntries(
    Object.entries(params).map(([name, value]) => [`answer.${encodeText(name.toLowerCase())}`, value]),
  ),
});

/** The provider hands out a token only once, so whatever cannot be saved is printed. */
export async function saveOrPrint(
  { file, encoding }: Pick<Credentials, 'file' | 'encoding'>,
  settings: Settings,
): Promise<void> {
  try {
    if (file === undefined) formatSettings(settings).forEach(print);
    else await saveCredentialsFile(file, settings, encoding);
  } catch (error) {
    formatSettings(settings).forEach(print);
    throw new Error(
      `Cannot write ${String(file)}: ${reasonOf(error)}. The credentials are printed instead.`,
      { cause: error },
    );
  }
}
