/** What follows `prefix`, if `path` starts with its whole segments. A final slash of the prefix does not count. */
export function afterPrefix(path: string, prefix: string): string | undefined {
  const start = prefix.replace(/\/$/, '');
  return `${path}/`.startsWith(`${start}/`) ? path.slice(start.length) : undefined;
}
