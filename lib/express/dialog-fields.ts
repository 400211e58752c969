// Reads the dialog's link and the form that answers it.
import type { Request } from 'express';
import { receive } from '../http/adapters/receive';
import { isParsedForm } from '../http/body/kept-body';
import { absent, malformed } from '../protocol/problems';
import type { Extras } from './middleware';
import { UnknownTransaction } from './transaction/transactions';
import { BadRequestError } from './errors';

/** Returns the fields of the dialog's form. An unparsed body may hold a denial, so it must not be treated as empty. */
export function formFields(req: Request): Extras {
  const { body } = receive(req);
  const fields = body.parsed();
  if (isParsedForm(fields) && !body.isUnread()) return fields as Extras;
  if (body.exists() === false) return {};
  if (body.isForm) throw new Error('userDecision needs express.urlencoded() before it.');
  throw malformed('Send the decision as a form.');
}

export function transactionIdIn(req: Request, field = 'transaction_id'): string {
  const id = req.query[field] || formFields(req)[field];
  if (!id) throw absent([field]);
  if (typeof id !== 'string') throw new UnknownTransaction();
  return id;
}

/** A button with a name and no value sends an empty string. */
export function isDenial(req: Request, cancelField = 'cancel'): boolean {
  const cancel = formFields(req)[cancelField];
  return Boolean(cancel) || cancel === '';
}

export function tokenInLink({ query: { oauth_token: token } }: Request): string {
  if (typeof token === 'string' && token && !token.includes('\0')) return token;
  throw new BadRequestError('The link needs one oauth_token parameter.');
}
