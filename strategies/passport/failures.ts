// Passport tries its strategies in turn. It answers with the first one's status, sends a challenge only with a 401,
// and passes none to an error handler. So refusals are collected here, and the response is corrected just before it
// is sent.
import { STATUS_CODES, type ServerResponse } from 'node:http';
import onHeaders from 'on-headers';
import { furthest, NotSigned, type Refusal } from '../../lib/protocol/problems';
import type { Incoming } from '../../lib/http/incoming';
import { findState, stateOf } from '../../lib/http/state';
import type { Report } from '../../lib/protocol/report';
import type { Refusals } from '../../lib/verify/state';

/** What Passport sets on a request that any strategy lets in. */
interface PassportResult {
  readonly user?: unknown;
  readonly authInfo?: unknown;
}

/** The refusals from one run of passport.authenticate() through its strategies. */
export class PassportFailures implements Refusals {
  readonly refusals: Refusal[] = [];
  /** The refusals that came from an LtiStrategy. */
  readonly launchRefusals: Refusal[] = [];
  /** Whether another of our strategies is still verifying the request. */
  isPending = false;
  isSettled = false;
  isClosed = false;
  /** Maps a refusal to the one that the app's onRefusal has thrown in its place. */
  readonly replacements = new Map<Refusal | undefined, Refusal>();
  private readonly before: PassportResult;
  private readonly listeners: [Refusal, () => void][] = [];

  constructor(private readonly incoming: Incoming) {
    const { user, authInfo } = incoming.req as PassportResult;
    this.before = { user, authInfo };
  }

  /** False once a strategy has let the request in. */
  get isOpen(): boolean {
    const { user, authInfo } = this.incoming.req as PassportResult;
    // NestJS puts the challenges of a failure into authInfo.
    const hasNewInfo =
      authInfo !== this.before.authInfo && typeof authInfo === 'object' && !Array.isArray(authInfo);
    return !this.isClosed && !hasNewInfo && !(user && user !== this.before.user);
  }

  add(refusal: Refusal): void {
    const isFirstSigned = !(refusal instanceof NotSigned) && !this.furthestRefusal();
    if (!this.refusals.includes(refusal)) this.refusals.push(refusal);
    if (isFirstSigned) this.watchAnswer();
  }

  /** Returns the refusal that passed the most checks. That of an unsigned request does not count. */
  furthestRefusal(): Refusal | undefined {
    return furthest(this.refusals.filter((refusal) => !(refusal instanceof NotSigned)));
  }

  /** Returns the app's replacement for `refusal`, or else `refusal` itself. */
  answerTo(refusal: Refusal | undefined): Refusal | undefined {
    return this.replacements.get(refusal) ?? refusal;
  }

  answer(): Refusal | undefined {
    return this.answerTo(this.furthestRefusal());
  }

  /** Calls `listener` if this refusal turns out to be the furthest, and no strategy accepts the request. */
  whenFinal(report: Report, listener: () => void): void {
    const noted = this.isOpen && this.refusals.find((refusal) => refusal === report);
    if (noted) this.listeners.push([noted, listener]);
    else listener();
  }

  behind(error: unknown): Refusal | undefined {
    if (!this.isPassportFailure(error)) return undefined;
    return this.answer() ?? this.refusals.find(({ status }) => status === (error as Refusal).status);
  }

  launchRefusalFor(error: unknown): Refusal | undefined {
    const refusal = this.isPassportFailure(error) && furthest(this.launchRefusals);
    return refusal && (this.furthestRefusal() ?? refusal).code === refusal.code
      ? this.answerTo(refusal)
      : undefined;
  }

  /** Call this as a strategy hands its refusal to Passport. */
  handOver(): void {
    this.isPending = false;
    const res = this.incoming.connection.response();
    if (res && this.answer()?.status !== this.firstStatus()) this.correctText(res);
    if (res && !res.closed && !res.headersSent) return;
    // There is no response to wait for, so the refusal is final unless another strategy starts by the next turn of
    // the event loop.
    setImmediate(() => {
      if (!this.isPending) this.settle();
    });
  }

  private isPassportFailure(error: unknown): boolean {
    return (error as { name?: unknown }).name === 'AuthenticationError' && this.isOpen;
  }

  private watchAnswer(): void {
    const res = this.incoming.connection.response();
    if (!res) return;
    onHeaders(res, () => {
      if (this.isOpen) this.correctHead(res);
      this.settle();
    });
    res.once('close', () => {
      if (!this.isPending) this.settle();
    });
  }

  private settle(): void {
    this.isSettled = true;
    const furthestRefusal = this.isOpen && this.furthestRefusal();
    for (const [refusal, listener] of this.listeners.splice(0)) if (refusal === furthestRefusal) listener();
  }

  private firstStatus(): number | undefined {
    return this.answerTo(this.refusals.find((refusal) => !(refusal instanceof NotSigned)))?.status;
  }

  private correctHead(res: ServerResponse): void {
    const { status, headers } = this.answer() as Refusal;
    if (res.statusCode === this.firstStatus() && res.statusCode !== status) {
      res.statusCode = status;
      // HTTP/2 has no status message, and warns of one.
      if (res.req.httpVersionMajor < 2) res.statusMessage = STATUS_CODES[status] ?? '';
    }
    // Other statuses are left alone. A 400 may come from passport-http-bearer, which refuses any other scheme, and a
    // 401 from NestJS.
    if (res.statusCode !== status && res.statusCode !== 400 && res.statusCode !== 401) return;
    const { 'WWW-Authenticate': challenge, ...others } = headers;
    for (const [name, value] of Object.entries(others)) res.setHeader(name, value);
    if (!challenge) return;
    const ours = [...this.refusals, ...this.replacements.values()].map(
      (refusal) => refusal.headers['WWW-Authenticate'],
    );
    const sent = [res.getHeader('WWW-Authenticate') ?? challenge].flat().map(String);
    res.setHeader('WWW-Authenticate', [
      ...new Set(sent.map((one) => (ours.includes(one) ? challenge : one))),
    ]);
  }

  /** Passport's default body is the name of the status that it chose, so it has to change with the status. */
  private correctText(res: ServerResponse): void {
    const end = res.end.bind(res) as (...given: unknown[]) => ServerResponse;
    res.end = (text?: unknown, ...rest: unknown[]) => {
      const isPassports = this.isOpen && text === STATUS_CODES[this.firstStatus() as number];
      const corrected = isPassports ? STATUS_CODES[(this.answer() as Refusal).status] : undefined;
      if (corrected && !res.headersSent) res.setHeader('Content-Length', corrected.length);
      return end(corrected ?? text, ...rest);
    };
  }
}

/** Returns the request's refusals so far, unless a strategy has accepted it since. */
export function openFailures(identity: object): PassportFailures | undefined {
  const failures = findState(identity)?.failures as PassportFailures | undefined;
  return failures?.isOpen ? failures : undefined;
}

export function noteRefusal(incoming: Incoming, refusal: Refusal): PassportFailures {
  const earlier = openFailures(incoming.identity);
  const failures = earlier && !earlier.isSettled ? earlier : new PassportFailures(incoming);
  stateOf(incoming.identity).failures = failures;
  failures.add(refusal);
  return failures;
}
