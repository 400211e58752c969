import type { Pair } from './encoding';

/** The protocol parameters that a provider acts on, commonest first. */
export const PARAMETER_NAMES = [
  'oauth_consumer_key',
  'oauth_token',
  'oauth_signature',
  'oauth_signature_method',
  'oauth_timestamp',
  'oauth_nonce',
  'oauth_version',
  'oauth_callback',
  'oauth_verifier',
  'oauth_body_hash',
  'oauth_session_handle',
] as const;

export const PREFIX = 'oauth_';

// Most names fail on the first character, which is much the cheaper test.

export const isProtocolParameter = (name: string): boolean => name[0] === 'o' && name.startsWith(PREFIX);

export const isSigned = (pair: Pair): boolean => pair[0] !== 'oauth_signature';
