// Classifies a failed launch, in terms that make sense to those who can fix it.
import { receive } from '../../http/adapters/receive';
import { queryOf } from '../../http/incoming';
import { findState } from '../../http/state';
import { NotSigned, type Problem, type Refusal } from '../../protocol/problems';
import type { Cause } from './error-texts';

const CAUSES: Partial<Record<Problem, Cause>> = {
  consumer_key_rejected: 'unknownKey',
  signature_invalid: 'wrongSignature',
  signature_method_rejected: 'signatureMethod',
  timestamp_refused: 'clock',
  nonce_used: 'reload',
  parameter_absent: 'missingField',
  permission_denied: 'denied',
  nonce_store_full: 'busy',
};

/** LTI 1.3 starts with an OpenID Connect login, by GET or POST, and ends with a posted token. */
const LTI_1_3 = [['iss', 'login_hint'], ['id_token'], ['openid_configuration']];

/**
 * Returns the parameter names of the query and the form. Either the strategy or a body parser has read the form by now.
 */
function namesIn(req: object): Set<string> {
  const incoming = receive(req);
  const form = findState(incoming.identity)?.bytes?.toString('latin1') ?? '';
  const parsed = incoming.body.parsed();
  const isFields = incoming.body.isForm && typeof parsed === 'object' && !ArrayBuffer.isView(parsed);
  return new Set([
    ...new URLSearchParams(`${queryOf(incoming)}&${form}`).keys(),
    ...(isFields ? Object.keys(parsed ?? {}) : []),
  ]);
}

export function causeOf(refusal: Refusal, req: object): Cause {
  if (!(refusal instanceof NotSigned)) return CAUSES[refusal.code] ?? 'invalid';
  const names = namesIn(req);
  if (LTI_1_3.some((signs) => signs.every((name) => names.has(name)))) return 'lti13';
  return names.has('lti_message_type') ? 'noKey' : 'noLaunch';
}
