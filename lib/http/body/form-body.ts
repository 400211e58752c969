import type { Pair } from '../../protocol/encoding';
import { parseForm } from '../../protocol/form';
import { malformed, Refusal } from '../../protocol/problems';
import { isCompressed } from '../headers';
import type { Incoming } from '../incoming';
import { checkFormType, declaresLatin1 } from './content-type';
import { isParsedForm } from './kept-body';
import { spellingsOf } from './parsed-form';

export interface Form {
  readonly pairs: Pair[];
  /** Present when the bytes are gone and the pairs were rebuilt from a parser's object. */
  readonly otherSpellings?: () => Iterable<Pair[]>;
}

export const NO_FORM: Form = { pairs: [] };

export const aboutParsedForm = ({ fixHints }: Incoming): string =>
  `The server parsed the form without keeping its bytes, which may be the cause: its operator should ${fixHints.keepBytes}.`;

/** The fields of a form body, from its bytes if they are known. */
export function formOf(incoming: Incoming, bytes: Buffer | undefined, maxParameters: number): Form {
  const { body, headers, fixHints } = incoming;
  if (bytes?.length !== 0) checkFormType(headers, !incoming.isLive);
  if (bytes) {
    if (bytes.length > 0 && isCompressed(headers) && body.isUnread()) {
      throw malformed('The form is compressed, so its fields cannot be verified. Send it uncompressed.');
    }
    return { pairs: parseForm(bytes.toString('latin1'), maxParameters) };
  }
  const fields = body.parsed();
  if (!isParsedForm(fields)) {
    throw new Error(
      `The form body was read before authentication, and not kept. The server should ${fixHints.keepBytes}.`,
    );
  }
  const source = { latin1: declaresLatin1(headers), isFromParser: incoming.isLive };
  const spellings = spellingsOf(fields, source, maxParameters);
  if (!spellings)
    throw new Refusal('signature_invalid', `The form cannot be verified. ${aboutParsedForm(incoming)}`);
  return { pairs: spellings.likeliest, otherSpellings: () => spellings.others() };
}
