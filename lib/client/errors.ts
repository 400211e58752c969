import { decodeIfPossible, textOf } from '../protocol/encoding';

/** The provider said no. */
export class RefusedError extends Error {
  override readonly name = 'RefusedError';
  /** The `oauth_problem`, if the provider named one. */
  readonly problem: string | undefined;
  readonly advice: string | undefined;
  // Private, so that logging the error does not print a URL with a signature in it.
  readonly #response: Response | undefined;

  constructor(
    /** Undefined for a denial, which comes by way of the browser. */
    readonly status: number | undefined,
    /** All of the problem report. */
    readonly details: Readonly<Record<string, string>>,
    response?: Response,
  ) {
    const { oauth_problem: problem, oauth_problem_advice: advice } = details;
    super(
      `The provider refused (${[status, problem].filter(Boolean).join(' ')}).${advice ? ` ${advice}` : ''}`,
    );
    this.problem = problem;
    this.advice = advice;
    this.#response = response;
  }

  /** With its body unread. */
  get response(): Response | undefined {
    return this.#response;
  }
}

/** The provider's answer, or the callback, is not what the protocol calls for. */
export class ProtocolError extends Error {
  override readonly name = 'ProtocolError';
}

const MAX_ANSWER_BYTES = 64 * 1024;

/** An answer's fields, whatever type it claims to be: providers call a form text/plain or text/html. */
export async function fieldsOf(response: Response): Promise<Record<string, string>> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  let bytes = Buffer.alloc(0);
  while (reader && bytes.length <= MAX_ANSWER_BYTES) {
    const { value } = await reader.read();
    if (!value) return Object.fromEntries(new URLSearchParams(bytes.toString().trim()));
    bytes = Buffer.concat([bytes, value]);
  }
  // Not awaited: for a clone, it settles only when the original is done with too.
  reader?.cancel().catch(() => undefined);
  return {};
}

/** The error for an answer that is not a success, from its challenge and its body. */
export async function refusalIn(response: Response): Promise<RefusedError> {
  const inBody = Object.entries(await fieldsOf(response.clone())).filter(([name]) => /^x?oauth_/.test(name));
  const challenges = response.headers.get('www-authenticate') ?? '';
  const inHeader = [...challenges.matchAll(/\b(x?oauth_\w+)=(?:"([^"]*)"|([^\s,]*))/g)].map(
    ([, name = '', quoted, bare = '']): [string, string] => [name, textOf(decodeIfPossible(quoted ?? bare))],
  );
  return new RefusedError(response.status, Object.fromEntries([...inBody, ...inHeader.reverse()]), response);
}
