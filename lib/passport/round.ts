// Passport tries its strategies in turn. It answers with the first one's status, sends a challenge only with a
// 401, and shows none to an error handler. So refusals are noted, and settled when the answer is final.
import { STATUS_CODES, type ServerResponse } from 'node:http';
import onHeaders from 'on-headers';
import { furthest, NotSigned, type Refusal } from '../protocol/problems';
import type { Incoming } from '../http/incoming';
import type { Report } from '../protocol/report';

/** What Passport sets on a request that any strategy lets in. */
interface Admission {
  readonly user?: unknown;
  readonly authInfo?: unknown;
}

/** One pass through the strategies of a guard. */
export class Round {
  readonly refusals: Refusal[] = [];
  /** Those of them that are an LtiStrategy's. */
  readonly launchRefusals: Refusal[] = [];
  /** Whether one more of our strategies is at work on the request. */
  isPending = false;
  isSettled = false;
  isClosed = false;
  /** What the app's onRefusal has thrown, by the refusal in whose place it is sent. */
  readonly replacements = new Map<Refusal | undefined, Refusal>();
  private readonly before: Admission;
  private readonly listeners: [Refusal, () => void][] = [];

  constructor(private readonly incoming: Incoming) {
    const { user, authInfo } = incoming.req as Admission;
    this.before = { user, authInfo };
  }

  /** False once a strategy has let the request in. */
  get isOpen(): boolean {
    const { user, authInfo } = this.incoming.req as Admission;
    // NestJS puts the challenges of a failure into authInfo.
    const hasNewInfo =
      authInfo !== this.before.authInfo && typeof authInfo === 'object' && !Array.isArray(authInfo);
    return !this.isClosed && !hasNewInfo && !(user && user !== this.before.user);
  }

  add(refusal: Refusal): void {
    const isFirstOfNote = !(refusal instanceof NotSigned) && !this.verdict();
    if (!this.refusals.includes(refusal)) this.refusals.push(refusal);
    if (isFirstOfNote) this.watchAnswer();
  }

  /** The refusal that got furthest. */
  verdict(): Refusal | undefined {
    return furthest(this.refusals.filter((refusal) => !(refusal instanceof NotSigned)));
  }

  /** What is sent for `refusal`. */
  answerTo(refusal: Refusal | undefined): Refusal | undefined {
    return this.replacements.get(refusal) ?? refusal;
  }

  answer(): Refusal | undefined {
    return this.answerTo(this.verdict());
  }

  /** `listener` is called if `refusal` turns out to be the verdict, and nobody lets the request in. */
  ifFinal(refusal: Refusal, listener: () => void): void {
    this.listeners.push([refusal, listener]);
  }

  /** Call this as a strategy hands its refusal to Passport. */
  handOver(): void {
    this.isPending = false;
    const res = this.incoming.connection.response();
    if (res && this.answer()?.status !== this.firstStatus()) this.mendText(res);
    if (res && !res.closed && !res.headersSent) return;
    // With no answer to wait for, the next strategy has until the next turn of the event loop to start.
    setImmediate(() => {
      if (!this.isPending) this.settle();
    });
  }

  private watchAnswer(): void {
    const res = this.incoming.connection.response();
    if (!res) return;
    onHeaders(res, () => {
      if (this.isOpen) this.mendHead(res);
      this.settle();
    });
    res.once('close', () => {
      if (!this.isPending) this.settle();
    });
  }

  private settle(): void {
    this.isSettled = true;
    const verdict = this.isOpen && this.verdict();
    for (const [refusal, listener] of this.listeners.splice(0)) if (refusal === verdict) listener();
  }

  private firstStatus(): number | undefined {
    return this.answerTo(this.refusals.find((refusal) => !(refusal instanceof NotSigned)))?.status;
  }

  private mendHead(res: ServerResponse): void {
    const { status, headers } = this.answer() as Refusal;
    if (res.statusCode === this.firstStatus() && res.statusCode !== status) {
      res.statusCode = status;
      res.statusMessage = STATUS_CODES[status] ?? '';
    }
    // A 400 may be passport-http-bearer's, which it gives to any header of another scheme; a 401 may be NestJS's.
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

  /** Passport's own answer is the name of the status that it chose. */
  private mendText(res: ServerResponse): void {
    const end = res.end.bind(res) as (...given: unknown[]) => ServerResponse;
    res.end = (text?: unknown, ...rest: unknown[]) => {
      const isPassports = this.isOpen && text === STATUS_CODES[this.firstStatus() as number];
      const mended = isPassports ? STATUS_CODES[(this.answer() as Refusal).status] : undefined;
      if (mended && !res.headersSent) res.setHeader('Content-Length', mended.length);
      return end(mended ?? text, ...rest);
    };
  }
}

const rounds = new WeakMap<object, Round>();

/** The round in which strategies have refused the request, unless one has let it in since. */
export function openRound(identity: object): Round | undefined {
  const round = rounds.get(identity);
  return round?.isOpen ? round : undefined;
}

export function noteRefusal(incoming: Incoming, refusal: Refusal): Round {
  const earlier = openRound(incoming.identity);
  const round = earlier && !earlier.isSettled ? earlier : new Round(incoming);
  rounds.set(incoming.identity, round);
  round.add(refusal);
  return round;
}

/** A strategy's refusal is final once the other strategies of its guard have had their turn; any other at once. */
export function whenFinal({ identity }: Incoming, report: Report, listener: () => void): void {
  const round = openRound(identity);
  const noted = round?.refusals.find((refusal) => refusal === report);
  if (noted) round?.ifFinal(noted, listener);
  else listener();
}

const roundBehind = (error: unknown, req: object): Round | undefined =>
  (error as { name?: unknown }).name === 'AuthenticationError' ? openRound(req) : undefined;

/** What the error of Passport's `failWithError` stands for. */
export function refusalBehind(error: unknown, req: object): Refusal | undefined {
  const { status } = error as { status?: unknown };
  const round = roundBehind(error, req);
  return round?.answer() ?? round?.refusals.find((refusal) => refusal.status === status);
}

/** The same, if it is a launch that has failed, and not a call that another strategy of the guard got further with. */
export function launchRefusalBehind(error: unknown, req: object): Refusal | undefined {
  const round = roundBehind(error, req);
  const refusal = round && furthest(round.launchRefusals);
  if (!refusal || (round.verdict() ?? refusal).code !== refusal.code) return undefined;
  return round.answerTo(refusal);
}

/** For a guard with one strategy and no Passport: what that strategy's `fail` stands for. */
export function lastRefusalOf(req: object): Refusal | undefined {
  const round = openRound(req);
  return round?.answerTo(round.refusals.at(-1));
}
