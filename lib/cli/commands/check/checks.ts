// What `oauth1 check` asks of a deployed provider, and what to change if it fails.
import { isLoopbackHost } from '../../../protocol/authority';
import { randomText } from '../../../protocol/secrets';
import { DAY_MS } from '../../../support/times';
import type { Prober, Reply } from './prober';
import { terminal } from '../../terminal';

export interface Finding {
  /** Null if the check could not be made. */
  readonly ok: boolean | null;
  readonly advice: string;
}

const passed = (advice: string): Finding => ({ ok: true, advice });
const failed = (advice: string): Finding => ({ ok: false, advice });
export const notChecked = (reason: string): Finding => ({
  ok: null,
  advice: `This could not be checked. ${reason}`,
});

const isInconclusive = ({ outcome }: Reply): boolean => outcome === 'limited' || outcome === 'failed';
const inconclusive = ({ outcome, summary }: Reply): Finding =>
  notChecked(
    outcome === 'limited'
      ? `${summary} That looks like a rate limit, so try again later, or exempt this address.`
      : summary,
  );

/** The shared stores allow the same difference between two nodes' clocks. */
const MAX_SKEW_SECONDS = 30;
const CLOCK_SAMPLES = 3;
const REPLAYS = 8;

const AWKWARD_VALUES =
  'a=x+y&a=%2B1&b=ann%40x.org&c=%2F%2Fx%2F..%2F%3F%23&d=%3B%26%3D%2525&e=&f%5B%5D=2&f%5B%5D=1&g=+007+&h=Zo%C3%AB%F0%9F%93%B7&i=%3C%22%27%3E&j=1%0D%0A2&k=~!*(),:';

export function checkTls({ base }: Prober, first: Reply): Finding {
  const { protocol, hostname } = new URL(base);
  if (protocol === 'http:') {
    return isLoopbackHost(hostname)
      ? passed('Plain http will do on loopback.')
      : failed(
          'The URL is plain http, and the token endpoints hand out secrets. Serve it over TLS, with an https baseUrl.',
        );
  }
  if (first.isTlsFault)
    return failed(
      `${first.summary} Serve TLS on this port, with a valid certificate for this host and its whole chain. For a private authority, set NODE_EXTRA_CA_CERTS.`,
    );
  if (first.status === undefined) return inconclusive(first);
  return terminal().env.NODE_TLS_REJECT_UNAUTHORIZED === '0'
    ? notChecked('NODE_TLS_REJECT_UNAUTHORIZED is 0, so any certificate is taken. Unset it.')
    : passed('The certificate is valid.');
}

/** How far the app's clock is ahead, in milliseconds, if it has refused a timestamp. */
export function offsetIn({ report }: Reply): number | undefined {
  const [, from, to] = /^(\d{1,11})-(\d{1,11})$/.exec(report.oauth_acceptable_timestamps ?? '') ?? [];
  return from === undefined ? undefined : (Number(from) + Number(to) + 1) * 500 - Date.now();
}

/** Reads the app's clock from its refusal of an old timestamp, since the Date header may be the proxy's. */
export async function checkClock(prober: Prober): Promise<Finding> {
  for (let sample = 0; sample < CLOCK_SAMPLES; sample++) {
    const now = (): number => Date.now() + prober.clockOffset - DAY_MS;
    const reply = await prober.send(prober.sign({ options: { now, placement: 'query' } }));
    if (reply.outcome === 'verified')
      return notChecked('The server accepts a timestamp of yesterday. Switch allowReplay off.');
    const offset = offsetIn(reply);
    if (offset === undefined) return inconclusive(reply);
    const seconds = Math.round(Math.abs(offset) / 1000);
    if (seconds > MAX_SKEW_SECONDS)
      return failed(
        `The server's clock is ${seconds} seconds ${offset > 0 ? 'ahead of' : 'behind'} this machine's. Have every node, and this machine, follow NTP.`,
      );
  }
  return passed(`The server's clock is within ${MAX_SKEW_SECONDS} seconds of this machine's.`);
}

const FIX_HINTS: Readonly<Record<string, string>> = {
  signature_invalid:
    "If the secret is right, make the router's baseUrl the public scheme, host and port, with any prefix that the proxy strips. If the proxy puts another prefix in its place, name that in proxyPrefix.",
  parameter_absent: 'That may be a route of the API. Give the URL at which the router is mounted.',
  timestamp_refused: 'The nodes may differ in their clocks. Have every node follow NTP.',
  consumer_key_rejected: "Give the key of a consumer that is enabled in this deployment's store.",
  signature_method_rejected: 'Choose a method that it takes with -m.',
};

export async function checkSignature(prober: Prober, reply: Reply): Promise<Finding> {
  const { outcome, status, summary, report } = reply;
  if (outcome === 'limited' || reply.isTlsFault) return inconclusive(reply);
  if (outcome === 'failed')
    return failed(
      `${summary} See that the app runs, that the proxy reaches it, and what its log says.` +
        (status === 503 ? " nginx's rate limit gives this answer too, unless limit_req_status is 429." : ''),
    );
  if (outcome === 'verified') {
    const forged = prober.sign();
    const authorization = String(forged.headers.authorization).replace(
      /(?<=oauth_nonce=")[^"]*/,
      randomText(32),
    );
    return (await prober.send({ ...forged, headers: { ...forged.headers, authorization } })).outcome ===
      'verified'
      ? failed(
          'A wrongly signed call gets the same answer as a right one. Let no cache or mock answer for the app.',
        )
      : passed('A rightly signed call is accepted.');
  }
  if (status === 401 && (report.oauth_problem ?? 'parameter_absent') === 'parameter_absent')
    return failed(
      `${summary} The Authorization header does not reach the app. Have the proxy pass it on, and ask for no password of its own here.`,
    );
  const problem = report.oauth_problem;
  if (problem)
    return failed(`${summary} ${Object.hasOwn(FIX_HINTS, problem) ? String(FIX_HINTS[problem]) : ''}`.trim());
  return failed(
    `${summary} That is no token endpoint's answer. Give the final public URL at which the router is mounted.`,
  );
}

async function checkValues(reply: Promise<Reply>, place: string, fixHint: string): Promise<Finding> {
  const answer = await reply;
  // One node of several may have another clock or store, which says nothing of these values.
  const isUnrelated = /^(?:timestamp|consumer_key|nonce)_/.test(answer.report.oauth_problem ?? '');
  if (isInconclusive(answer) || isUnrelated) return inconclusive(answer);
  return answer.outcome === 'verified'
    ? passed(`Awkward values in ${place} arrive as they were sent.`)
    : failed(`Awkward values in ${place} do not arrive as they were sent. ${fixHint} ${answer.summary}`);
}

export const checkQuery = (prober: Prober): Promise<Finding> =>
  checkValues(
    prober.send(prober.sign({ route: `/request_token?${AWKWARD_VALUES}` })),
    'the query',
    'Have the proxy pass the query on unchanged, and add nothing to it.',
  );

export const checkForm = (prober: Prober): Promise<Finding> =>
  checkValues(
    prober.send(prober.sign({ form: AWKWARD_VALUES })),
    'a form',
    'Have the proxy pass the body on unchanged, and give each body parser before the router { verify: captureRawBody }.',
  );

const PATH_VARIANTS = [
  { sent: '/request%5Ftoken', normalized: '/request_token', change: 'decodes escapes' },
  // The double slash is at the end. At the start, Express 4 would route it, and Apache merges it under any setting.
  { sent: '/request_token//', normalized: '/request_token/', change: 'merges slashes' },
  { sent: '/request_token%2F', normalized: '/request_token/', change: 'decodes escapes' },
] as const;

const changedPath = (change: string): Finding =>
  failed(
    `A proxy ${change} in the path, so calls to a path such as /u/ann%40x.org or /a//b are refused. Have it pass the path on unchanged, as docs/production.md shows. In nginx, give proxy_pass no path.`,
  );

const areAlike = (one: Reply, other: Reply): boolean =>
  one.status === other.status &&
  one.type === other.type &&
  one.report.oauth_problem === other.report.oauth_problem;

/** `unrouted` is the app's answer to a path that it does not have. This variant should get the same answer. */
async function checkPathVariant(
  prober: Prober,
  { sent, normalized, change }: (typeof PATH_VARIANTS)[number],
  unrouted: Reply,
): Promise<Finding | undefined> {
  // Signed for what a proxy would make of the path, so it is accepted only if that has happened.
  const reply = await prober.send({ ...prober.sign({ route: normalized }), url: prober.base + sent });
  if (reply.outcome === 'verified') return changedPath(change);
  if (isInconclusive(reply)) return inconclusive(reply);
  if (areAlike(reply, unrouted)) return undefined;
  if (reply.report.oauth_problem === 'signature_invalid') {
    // It has reached the endpoint, either changed in another way or by the app's own lenient routing.
    const asSent = await prober.send(prober.sign({ route: sent }));
    if (asSent.outcome === 'verified') return undefined;
    return asSent.report.oauth_problem === 'signature_invalid' ? changedPath(change) : inconclusive(asSent);
  }
  if (reply.status !== 404) return inconclusive(reply);
  if (!sent.endsWith('%2F')) return undefined;
  return isInconclusive(unrouted)
    ? inconclusive(unrouted)
    : failed(
        "A proxy answers a path with %2F in the app's place, with a 404. In Apache, set AllowEncodedSlashes NoDecode.",
      );
}

export async function checkPath(prober: Prober): Promise<Finding> {
  const unrouted = await prober.send({ ...prober.sign(), url: `${prober.base}/request_nothing` });
  let firstInconclusive: Finding | undefined;
  for (const variant of PATH_VARIANTS) {
    const finding = await checkPathVariant(prober, variant, unrouted);
    if (finding?.ok === false) return finding;
    firstInconclusive ??= finding;
  }
  return firstInconclusive ?? passed('Escapes and double slashes in the path arrive unchanged.');
}

export async function checkReplay(prober: Prober): Promise<Finding> {
  const request = prober.sign();
  const first = await prober.send(request);
  if (first.outcome !== 'verified') return inconclusive(first);
  let firstInconclusive: Finding | undefined;
  for (let count = 0; count < REPLAYS; count++) {
    const reply = await prober.send(request);
    if (reply.outcome === 'verified')
      return failed(
        'One request was accepted twice. Give all processes one nonce store, the SQL store or Redis, and switch allowReplay off.',
      );
    if (reply.report.oauth_problem !== 'nonce_used') firstInconclusive ??= inconclusive(reply);
  }
  return (
    firstInconclusive ??
    passed(`One request was refused each of the ${REPLAYS} times that it was sent again.`)
  );
}
