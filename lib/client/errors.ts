import { decodeIfPossible, textOf } from '../protocol/encoding';
import { excerptOf, readText, reportIn, withoutSecrets } from './answer';
import { forked } from './responses';

/** What a provider answered, and the secrets of the call, which no message may repeat. */
export interface Answer {
  text: string;
  secrets: readonly (string | undefined)[];
}

export const MAX_ANSWER_BYTES = 64 * 1024;

const MAX_ADVICE = 600;

const maskedReport = (
  report: Readonly<Record<string, string>>,
  secrets: Answer['secrets'],
): Record<string, string> =>
  Object.fromEntries(
    Object.entries(report).map(([name, value]) => [
      name,
      /(?:secret|_handle|_signature)$/.test(name) ? '***' : withoutSecrets(value, secrets),
    ]),
  );

function quoted(answer: Answer | undefined): string {
  const excerpt = answer && excerptOf(withoutSecrets(answer.text, answer.secrets));
  return excerpt ? ` It said: ${excerpt}` : '';
}

/** The provider refused the request. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError';
  /** The `oauth_problem`, if the provider named one. */
  readonly problem: string | undefined;
  readonly advice: string | undefined;
  /** All of the problem report, with any secret in it masked. */
  readonly details: Readonly<Record<string, string>>;
  // Private, so that logging the error prints neither a secret nor a URL with a signature in it.
  readonly #response: Response | undefined;
  readonly #text: string | undefined;

  constructor(
    /** Undefined for a denial, which comes by way of the browser. */
    readonly status: number | undefined,
    report: Readonly<Record<string, string>>,
    response?: Response,
    answer?: Answer,
  ) {
    const details = maskedReport(report, answer?.secrets ?? []);
    const { oauth_problem: problem, oauth_problem_advice: advice } = details;
    const saysMore = answer && answer.text.trim() !== `oauth_problem=${String(problem)}`;
    const reason = advice ? ` ${excerptOf(advice, MAX_ADVICE)}` : quoted(saysMore ? answer : undefined);
    super(`The provider refused (${[status, excerptOf(problem ?? '')].filter(Boolean).join(' ')}).${reason}`);
    this.problem = problem;
    this.advice = advice;
    this.details = details;
    this.#response = response;
    this.#text = answer?.text;
  }

  /** The provider's response, with its body unread. */
  get response(): Response | undefined {
    return this.#response;
  }

  /** The answer's body as it came, up to about 64 KB. */
  get text(): string | undefined {
    return this.#text;
  }
}

/** The provider's answer, or the callback, is not what the protocol calls for. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
  readonly #text: string | undefined;

  constructor(message?: string, { answer, ...options }: ErrorOptions & { answer?: Answer } = {}) {
    super((message ?? '') + quoted(answer), options);
    this.#text = answer?.text;
  }

  /** The body of an answer that held no token, as it came. */
  get text(): string | undefined {
    return this.#text;
  }
}

/**
 * Builds the error for a failed response from its WWW-Authenticate header and as much of its body as arrives in time.
 */
export async function refusalIn(
  response: Response,
  secrets: Answer['secrets'],
  maxWaitMs: number,
): Promise<RefusedError> {
  const [ours, theirs] = forked(response);
  const { text, isWhole } = await readText(ours, MAX_ANSWER_BYTES, maxWaitMs);
  const inBody = Object.entries(reportIn(text, isWhole)).filter(([name]) => /^x?oauth_/.test(name));
  const challenges = response.headers.get('www-authenticate') ?? '';
  const inHeader = [...challenges.matchAll(/\b(x?oauth_\w+)=(?:"([^"]*)"|([^\s,]*))/g)].map(
    ([, name = '', inQuotes, bare = '']): [string, string] => [
      name,
      textOf(decodeIfPossible(inQuotes ?? bare)),
    ],
  );
  const details = Object.fromEntries([...inBody, ...inHeader.reverse()]);
  return new RefusedError(response.status, details, theirs, { text, secrets });
}
