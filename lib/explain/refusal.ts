// Builds the refusal for a wrong signature.
import { aboutParsedForm } from '../http/body/form-body';
import type { Message } from '../http/message';
import { Refusal } from '../protocol/problems';
import type { Keys } from '../protocol/signature-methods';
import type { CpuBudget } from './cpu-budget';
import { aboutUrl, explainMismatch, maskedBaseString, type Explanation } from './explain';
import type { ConfigFault } from './config-faults';

// Proxies commonly allow 4 KB for all the headers of an answer.
const MAX_BASE_STRING = 800;

const PLAIN_ADVICE =
  'The signature does not match. Check the secrets, the URL and the encoding of parameters.';
const NO_TIME_LEFT =
  'The server has explained too many signatures of late, so it has not looked for the mistake. Try again shortly.';

/** `cpuBudget` is undefined if the option `explain` is off. */
export function wrongSignature(
  message: Message,
  keys: Keys,
  fault: ConfigFault | undefined,
  cpuBudget: CpuBudget | undefined,
): Refusal {
  if (fault) {
    if (!cpuBudget) return new Refusal('signature_invalid', fault.advice);
    return explained({ ...fault, baseString: maskedBaseString(message) });
  }
  const aboutForm = message.form.otherSpellings ? ` ${aboutParsedForm(message.incoming)}` : '';
  const explanation = cpuBudget?.spend((effort) => explainMismatch(message, keys, effort));
  if (explanation) return explained(explanation, explanation.mistakes.length > 0 ? '' : aboutForm);
  return new Refusal(
    'signature_invalid',
    `${PLAIN_ADVICE} ${aboutUrl(message)}${aboutForm}${cpuBudget ? ` ${NO_TIME_LEFT}` : ''}`,
  );
}

function explained({ mistakes, advice, baseString }: Omit<Explanation, 'valid'>, more = ''): Refusal {
  const shortened =
    baseString.length > MAX_BASE_STRING ? `${baseString.slice(0, MAX_BASE_STRING)}...` : baseString;
  return new Refusal('signature_invalid', advice + more, {
    details: {
      ...(mistakes.length > 0 && { xoauth_mistake: mistakes.join(',') }),
      xoauth_base_string: shortened,
    },
  });
}
