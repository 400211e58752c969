/** This avoids URL.canParse(), which on Node 20 starts to refuse a host such as é.test once V8 has optimized it. */
export function canParseUrl(text: string, base?: string): boolean {
  try {
    new URL(text, base);
    return true;
  } catch {
    return false;
  }
}

/**
 * Whether a URL that parses also means what it shows. The parser forgives slips, and so takes `https://https://a.example`
 * for a URL on the host `https`.
 */
export function isAsShown(text: string): boolean {
  if (/[\p{DI}\p{Cf}\u2800]|[^\S ]/u.test(text)) return false;
  const { protocol, hostname } = new URL(text);
  if (protocol !== 'http:' && protocol !== 'https:') return true;
  const isHost = /^(?:\[.+\]|[\w-]+(?:\.[\w-]+)*\.?)$/.test(hostname) && !/^https?$/.test(hostname);
  return isHost && /^https?:\/\/[^/?#]*[^/?#:](?:[/?#]|$)/i.test(text);
}
