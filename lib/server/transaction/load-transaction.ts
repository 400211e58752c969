import type { Request, RequestHandler } from 'express';
import { receive } from '../../http/adapters/receive';
import { isParsedForm } from '../../http/body/kept-body';
import { absent, malformed } from '../../protocol/problems';
import type { ConsumerSerializer } from './consumer-serializer';
import { AuthorizationError } from '../errors';
import { middleware } from '../middleware';
import type { Extras } from '../parse-step';
import { keepOpener } from '../pop-up';
import { UnknownTransaction, type TransactionOptions, holderOf, type Transactions } from './transactions';

/** The dialog's fields. A body that was not parsed may hold a denial, so it must not pass for an empty one. */
export function decisionFields(req: Request): Extras {
  const { body } = receive(req);
  const fields = body.parsed();
  if (isParsedForm(fields) && !body.isUnread()) return fields as Extras;
  if (body.exists() === false) return {};
  if (body.isForm) throw new Error('userDecision needs express.urlencoded() before it.');
  throw malformed('Send the decision as a form.');
}

export function transactionIdIn(req: Request, field = 'transaction_id'): string {
  const id = req.query[field] || decisionFields(req)[field];
  if (!id) throw absent([field]);
  if (typeof id !== 'string') throw new UnknownTransaction();
  return id;
}

/** A button with a name and no value sends an empty string. */
export function isDenial(req: Request, cancelField = 'cancel'): boolean {
  const cancel = decisionFields(req)[cancelField];
  return Boolean(cancel) || cancel === '';
}

/** Fills `req.oauth` from the transaction that the decision names. */
export function loadTransaction(
  serializer: ConsumerSerializer,
  transactions: Transactions,
  options: TransactionOptions & { transactionField?: string | undefined },
): RequestHandler {
  return middleware(async (req, res) => {
    keepOpener(res);
    const id = transactionIdIn(req, options.transactionField);
    const { client, callbackURL, req: request, authz } = await transactions.find(req, options, id);
    const consumer = await serializer.deserialize(client);
    if (!consumer) {
      transactions.drop(req, options, id);
      throw new AuthorizationError('The consumer is no longer registered.', 'consumer_key_rejected');
    }
    holderOf(req).oauth = { transactionID: id, consumer, client: consumer, callbackURL, req: request, authz };
    return 'next' as const;
  });
}
