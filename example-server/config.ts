import { localSecrets } from './local-secrets';

export interface Config {
  port: number;
  host: string;
  dataDir: string;
  databaseUrl: string | undefined;
  redisUrl: string | undefined;
  /** The URL has no final slash. */
  publicUrl: string | undefined;
  /** The path of `publicUrl`, which a proxy strips. Links need it. */
  basePath: string;
  trustProxy: boolean | number | string;
  sessionSecret: string;
  encryptionKeys: string[];
  accessTokenTtl: number | undefined;
  /** Requests a minute; 0 for no limit. */
  rateLimit: number;
  /** Turns on the demo accounts, explanations of wrong signatures, and PLAINTEXT without TLS. */
  isDemo: boolean;
}

const NEEDED_IN_PRODUCTION = ['PUBLIC_URL', 'SESSION_SECRET', 'ENCRYPTION_KEYS'];
const MIN_SECRET_LENGTH = 32;

export const isLoopback = (host: string): boolean => /^(?:localhost|127(?:\.\d+){3}|\[?::1\]?)$/.test(host);

export function readConfig(env: NodeJS.ProcessEnv): Config {
  const isProduction = env.NODE_ENV === 'production';
  if (isProduction) checkProduction(env);
  const host = env.HOST || '127.0.0.1';
  const dataDir = env.DATA_DIR || 'data';
  const publicUrl = env.PUBLIC_URL ? readPublicUrl(env.PUBLIC_URL) : undefined;
  const basePath = publicUrl?.pathname.replace(/\/$/, '') ?? '';

  function wholeNumber(name: string, min: number, max = 2 ** 31): number | undefined {
    const text = env[name]?.trim();
    if (!text) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new Error(`${name} must be a whole number from ${min} to ${max}.`);
  }

  return {
    port: wholeNumber('PORT', 0, 65535) ?? 3000,
    host,
    dataDir,
    databaseUrl: env.DATABASE_URL || undefined,
    redisUrl: env.REDIS_URL || undefined,
    publicUrl: publicUrl && publicUrl.origin + basePath,
    basePath,
    trustProxy: readTrustProxy(env.TRUST_PROXY || 'false'),
    accessTokenTtl: wholeNumber('ACCESS_TOKEN_TTL', 1),
    rateLimit: wholeNumber('RATE_LIMIT', 0) ?? 60,
    sessionSecret: env.SESSION_SECRET || localSecrets(dataDir).sessionSecret,
    encryptionKeys: (env.ENCRYPTION_KEYS || localSecrets(dataDir).encryptionKey).split(','),
    isDemo: !isProduction && isLoopback(host),
  };
}

function checkProduction(env: NodeJS.ProcessEnv): void {
  const missing = NEEDED_IN_PRODUCTION.filter((name) => !env[name]);
  if (missing.length > 0)
    throw new Error(`Production needs ${missing.join(', ')}. Make each secret with: openssl rand -base64 32`);
  if (String(env.SESSION_SECRET).length < MIN_SECRET_LENGTH)
    throw new Error(`SESSION_SECRET must have at least ${MIN_SECRET_LENGTH} characters.`);
}

function readPublicUrl(text: string): URL {
  if (/^https?:\/\/[^?#@]+$/i.test(text) && URL.canParse(text)) return new URL(text);
  throw new Error('PUBLIC_URL must look like https://photos.example.');
}

/** Express reads a string as a list of addresses, so `true` and a number of hops need converting. */
function readTrustProxy(text: string): Config['trustProxy'] {
  if (text === 'true' || text === 'false') return text === 'true';
  return /^\d+$/.test(text) ? Number(text) : text;
}
