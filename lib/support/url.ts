/** Not URL.canParse(), which on Node 20 starts to refuse a host such as é.test once it has been optimized. */
export function canParseUrl(text: string, base?: string): boolean {
  try {
    new URL(text, base);
    return true;
  } catch {
    return false;
  }
}
