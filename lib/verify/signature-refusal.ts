import { CAPTURE_ADVICE } from '../http/form-body';
import type { HttpRequest } from '../http/request';
import { Refusal } from '../protocol/problems';
import type { Keys } from './credentials';
import { explainMismatch } from './explain/explain';
import type { Message } from './message';

// Proxies commonly allow 4 KB for all the headers of an answer.
const MAX_BASE_STRING = 800;

const PLAIN_ADVICE =
  'The signature does not match. Check the secrets, the URL and the encoding of parameters.';

export function wrongSignature(req: HttpRequest, message: Message, keys: Keys, explain: boolean): Refusal {
  const aboutForm = message.form.otherSpellings ? ` ${CAPTURE_ADVICE}` : '';
  if (!explain) return new Refusal('signature_invalid', PLAIN_ADVICE + aboutForm);

  const { mistakes, advice, baseString } = explainMismatch(req, message, keys);
  const shortened =
    baseString.length > MAX_BASE_STRING ? `${baseString.slice(0, MAX_BASE_STRING)}...` : baseString;
  const isNamed = mistakes.length > 0;
  return new Refusal('signature_invalid', isNamed ? advice : advice + aboutForm, {
    details: { ...(isNamed && { xoauth_mistake: mistakes.join(',') }), xoauth_base_string: shortened },
  });
}
