import { domainToASCII } from 'node:url';

/** One spelling for each host: ASCII, no final dot, and an IPv4 address not wrapped in IPv6. */
export function plainHost(host: string): string {
  const ascii = domainToASCII(host).replace(/\.+$/, '');
  const [, high, low] = /^\[::ffff:(\w+):(\w+)\]$/.exec(ascii) ?? [];
  return high && low ? domainToASCII(`0x${high}${low.padStart(4, '0')}`) : ascii;
}

/** Browsers, resolvers or default hosts files resolve each of these to the user's own machine. */
const OWN_MACHINE =
  /^(?:(?:127|0)(?:\.\d+){3}|\[::(?:1|7f\w\w:\w+)?\]|(?:.*\.)?localhost|localhost[46]?(?:\.localdomain[46]?)?|ip6-(?:localhost|loopback))$/;

export const isOwnMachine = (host: string): boolean => OWN_MACHINE.test(plainHost(host));
