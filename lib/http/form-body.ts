import type { Pair } from '../protocol/encoding';
import { parseForm } from '../protocol/form';
import { malformed, Refusal } from '../protocol/problems';
import { isUnread } from './body';
import { spellingsOf } from './parsed-form';
import { declaresLatin1, type HttpRequest } from './request';

export interface Form {
  readonly pairs: Pair[];
  /** Present when the bytes are gone and the pairs were rebuilt from a parser's object. */
  readonly otherSpellings?: () => Iterable<Pair[]>;
}

export const NO_FORM: Form = { pairs: [] };

export const CAPTURE_ADVICE =
  'The server parsed the form without keeping its bytes, which may be the cause: ' +
  'its operator should give the body parser { verify: captureRawBody }.';

/** The fields of a form body, from its bytes if they are known. */
export function formOf(req: HttpRequest, bytes: Buffer | undefined, maxParameters: number): Form {
  if (bytes) {
    if (bytes.length > 0 && isCompressed(req) && isUnread(req)) {
      throw malformed('The form is compressed, so its fields cannot be verified. Send it uncompressed.');
    }
    return { pairs: parseForm(bytes.toString('latin1'), maxParameters) };
  }
  const { body } = req;
  if (typeof body !== 'object' || body === null) {
    throw new Error('The form body was read before authentication, and not kept. Use captureRawBody.');
  }
  const spellings = spellingsOf(body, declaresLatin1(req), maxParameters);
  if (!spellings) throw new Refusal('signature_invalid', `The form cannot be verified. ${CAPTURE_ADVICE}`);
  return { pairs: spellings.likeliest, otherSpellings: () => spellings.others() };
}

const isCompressed = (req: HttpRequest): boolean =>
  (req.headers['content-encoding'] || 'identity').toLowerCase() !== 'identity';
