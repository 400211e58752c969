// Reads a provider's response, which may be of any size and in any format.
import escapeHtml from 'escape-html';
import { decodeIfPossible, encodeText, isUtf8, isWellFormed } from '../protocol/encoding';

const MAX_EXCERPT = 300;

const isMarkup = (text: string): boolean => text.trimStart().startsWith('<');

/**
 * Reads the body as UTF-8, and stops soon after `maxBytes`. With `maxWaitMs`, it returns what has arrived by then, or
 * by the time that the connection broke.
 */
export async function readText(
  response: Response,
  maxBytes: number,
  maxWaitMs?: number,
): Promise<{ text: string; bytes: Buffer; isWhole: boolean }> {
  const reader = (response.body as ReadableStream<Uint8Array> | null)?.getReader();
  // This is not awaited, because cancelling one branch of a tee() settles only when the other has ended too.
  const stop = (): void => void reader?.cancel().catch(() => undefined);
  const timer = maxWaitMs === undefined ? undefined : setTimeout(stop, maxWaitMs);
  const chunks: Uint8Array[] = [];
  let size = 0;
  try {
    while (reader && size <= maxBytes) {
      const { value } = await reader.read();
      if (!value) break;
      chunks.push(value);
      size += value.length;
    }
  } catch (error) {
    if (maxWaitMs === undefined) throw error;
  }
  clearTimeout(timer);
  stop();
  const bytes = Buffer.concat(chunks);
  return { text: new TextDecoder().decode(bytes), bytes, isWhole: size <= maxBytes };
}

/** Parses JSON or a form. It ignores Content-Type, because providers label both as text/plain or text/html. */
export function fieldsIn(answer: string): Record<string, string> {
  const text = answer.trim();
  if (text.startsWith('{')) return jsonFields(text);
  // Some providers separate fields with commas. Only a comma before a name counts, since advice has commas of its
  // own.
  const form = text.includes('oauth_problem=') ? text.replace(/,\s*(?=x?oauth_\w+=)/g, '&') : text;
  return Object.fromEntries(new URLSearchParams(form));
}

/** An error's fields, which may also stand anywhere in a page or a sentence. */
export function reportIn(answer: string, isWhole: boolean): Record<string, string> {
  const fields = isWhole && !isMarkup(answer) ? fieldsIn(answer) : {};
  if (/^[^<"]+$/.test(fields.oauth_problem ?? '')) return fields;
  const text = answer
    .replace(/&(?:#0*61|#x0*3d|equals);/gi, '=')
    .replace(/&(?:#0*38|#x0*26|amp);/gi, '&')
    .replace(/<[^<>]*>/g, '\n')
    .replace(/(?<=oauth_problem=)(?:\\?"|&quot;)/g, '');
  // A value that is followed by more words may be incomplete, so it is skipped. The error still quotes the text.
  const [report] = /\boauth_problem=\w+(?:&x?oauth_\w+=[^\s&<>"']*(?=&\w+=|[ "']*$))*/m.exec(text) ?? [];
  return report === undefined ? fields : { ...fields, ...fieldsIn(report) };
}

/** The fields that hold credentials, or by which an app may identify its user. */
const IDENTIFYING = /^oauth_(?:token|session)|id$|email|username|screen_name/i;

/**
 * Returns the name of an identifying field that was not valid UTF-8, since two such values could decode to the same
 * text.
 */
export function garbledIdIn(fields: Record<string, string>, bytes: Buffer): string | undefined {
  const isValidUtf8 = isUtf8(bytes.toString('latin1').replace(/%[\da-f]{2}/gi, decodeIfPossible));
  const isGarbled = (value: string): boolean =>
    !isWellFormed(value) || (!isValidUtf8 && value.includes('\ufffd'));
  return Object.entries(fields).find(([name, value]) => IDENTIFYING.test(name) && isGarbled(value))?.[0];
}

function jsonFields(text: string): Record<string, string> {
  try {
    JSON.parse(text);
    // A user id may have more digits than a number can hold.
    const exact = text.replace(/"(?:[^"\\]|\\.)*"|-?\d[\d.eE+-]*/g, (part) =>
      part.startsWith('"') || String(Number(part)) === part ? part : `"${part}"`,
    );
    return Object.fromEntries(
      Object.entries(JSON.parse(exact) as object)
        .filter(([, value]) => value !== null)
        .map(([name, value]) => [name, typeof value === 'string' ? value : JSON.stringify(value)]),
    );
  } catch {
    // The caller's error then quotes the text.
    return {};
  }
}

// Matches a secret by its name in a form, a header, a base string, JSON or XML.
const NAMED_SECRET =
  /((?:secret|password|session_handle|oauth_signature)(?:=\\?"?|%3D|\\?["']\s*:\s*\\?["']|>))(?:(?!%26)[^\s&"'<])+/gi;
const SHORT_SECRET = 8;

/**
 * Test setups use these words as secrets. Masking one inside an ordinary sentence would reveal that it is the secret.
 */
const PROTOCOL_WORD = /^(?:secret|key|token|consumer|client|server|signature|password|request|user)$/;

const isWordInSentence = (text: string, start: number, end: number): boolean =>
  /(?:^|[a-z],? |[a-z][-,])$/i.test(text.slice(Math.max(0, start - 3), start)) &&
  /^(?:$|[ .,:;-]|'s)/.test(text.slice(end, end + 2)) &&
  end - start < text.length;

/** A provider may repeat what it was sent, and an answer that we cannot read may still hold a token's secret. */
export function withoutSecrets(text: string, secrets: readonly (string | undefined)[]): string {
  let masked = text;
  for (const secret of secrets) {
    if (!secret) continue;
    const once = encodeText(secret);
    const inJson = JSON.stringify(secret).slice(1, -1);
    const inForm = new URLSearchParams({ '': secret }).toString().slice(1);
    const forms = [
      secret,
      inForm,
      once,
      encodeText(once),
      encodeText(encodeText(once)),
      escapeHtml(secret),
      inJson,
    ];
    const anyForm = [...forms, inJson.replaceAll('/', '\\/')]
      .map((form) => form.replace(/[^\w\s]/g, '\\$&'))
      .join('|');
    // A short secret is also part of ordinary words.
    const pattern = secret.length < SHORT_SECRET ? `(?<=^|\\W|%(?:25)?\\w\\w)(?:${anyForm})(?!\\w)` : anyForm;
    masked = masked.replace(new RegExp(pattern, 'g'), (found, start: number, whole: string) =>
      PROTOCOL_WORD.test(found) && isWordInSentence(whole, start, start + found.length) ? found : '***',
    );
  }
  return masked.replace(NAMED_SECRET, '$1***');
}

/** The words of a text or a page, on one short line. */
export function excerptOf(text: string, maxLength = MAX_EXCERPT): string {
  const words = isMarkup(text) ? text.replace(/<(script|style)\b[^]*?(?:<\/\1>|$)|<[^<>]*>/gi, ' ') : text;
  const line = words.replace(/[\s\p{Cc}\p{Cf}]+/gu, ' ').trim();
  return line.length > maxLength ? `${line.slice(0, maxLength)}...` : line;
}
