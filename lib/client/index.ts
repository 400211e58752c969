export { createClient, type Client, type ClientOptions } from './client';
export { ProtocolError, RefusedError } from './errors';
export type { SigningFetch } from './outgoing';
export { sign, type SignedRequest, type SignOptions } from './sign';
export type { AccessToken, RequestToken } from './tokens';
