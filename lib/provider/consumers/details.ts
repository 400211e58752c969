// Validates a consumer's details. They tend to come from a form, so each fault names its field.
import { FLOWS, type Flow } from '../../protocol/flows';
import { isSignatureMethod, SIGNATURE_METHODS, type SignatureMethod } from '../../protocol/signature-methods';
import { aCount, anything, checkOptions } from '../../support/options';
import type { ConsumerRecord, Metadata } from '../../stores/contracts';
import { canParseUrl, isAsShown } from '../../support/url';
import { faultOfCallback } from './callbacks';
import type { Context } from '../context';
import { copyOf, METADATA } from '../metadata';
import { readPastedKey } from './pasted-key';
import { MAX_WINDOW } from './window';

/** A name has at most 100 characters, a key 255, a secret 1,000, and a list 100 entries. */
export interface ConsumerDetails {
  name: string;
  site?: string | null | undefined;
  /** URLs, which may end in `/*`, `oob`, `loopback`, `any`, or a loopback URL with `*` for its port. Default: none. */
  callbacks?: readonly string[] | undefined;
  /** The most that it may ask for. Default: none. */
  scopes?: readonly string[] | undefined;
  /** What it may do with no user's grant. Default: neither. */
  flows?: readonly Flow[] | undefined;
  publicKey?: string | null | undefined;
  /** Default: every method that the strategy accepts. */
  signatureMethods?: readonly SignatureMethod[] | null | undefined;
  /** Seconds, up to a week. It overrides the strategy's window, and null removes the override. */
  timestampWindow?: number | null | undefined;
  /** The app's own data, which no page shows. It replaces all of the earlier data. */
  metadata?: Metadata | undefined;
}

export interface NewConsumer extends ConsumerDetails {
  ownerId?: string | null | undefined;
  /** To take over a consumer that already has credentials. Default: random. */
  key?: string | undefined;
  secret?: string | undefined;
}

type Field = keyof NewConsumer;

/** Says, field by field, what is wrong with a consumer's details, in words fit for a form. */
export class InvalidConsumerError extends Error {
  override readonly name = 'InvalidConsumerError';
  readonly status = 400;

  constructor(readonly fields: Partial<Record<Field, string>>) {
    super(
      Object.entries(fields)
        .map(([field, fault]) => `${field}: ${fault}`)
        .join(' '),
    );
  }
}

class FieldError extends Error {}

function reject(fault: string): never {
  throw new FieldError(fault);
}

/** Controls and overrides of the writing direction could make a name look like another. */
export const isPlainText = (value: unknown, maxLength: number): value is string =>
  typeof value === 'string' &&
  value.trim() !== '' &&
  value.length <= maxLength &&
  !/[\p{Cc}\p{Cs}\u202a-\u202e\u2066-\u2069]/u.test(value);

const text = (value: unknown, maxLength: number): string =>
  isPlainText(value, maxLength) ? value : reject(`Give 1 to ${maxLength} characters on one line.`);

function list(value: unknown): string[] {
  const isList =
    Array.isArray(value) && value.length <= 100 && value.every((item) => typeof item === 'string');
  return isList ? [...new Set(value)] : reject('Give a list of at most 100 strings.');
}

const READERS: Record<Field, (value: unknown, context: Context) => unknown> = {
  name(value) {
    const name = text(value, 100).trim();
    return /[^\s\p{DI}\u2800]/u.test(name) ? name : reject('Give a name that can be seen.');
  },
  site(value) {
    if (!value) return null;
    const isSite =
      isPlainText(value, 2000) && /^https?:\/\//i.test(value) && canParseUrl(value) && isAsShown(value);
    return isSite ? value : reject('Give a web address, such as https://app.example.');
  },
  callbacks: (value, { blockedHosts }) =>
    list(value).map((callback) => {
      const fault = faultOfCallback(callback, blockedHosts);
      return fault ? reject(`${JSON.stringify(callback.slice(0, 100))} ${fault}.`) : callback;
    }),
  scopes: (value, { scopes }) =>
    list(value).map((scope) =>
      Object.hasOwn(scopes, scope)
        ? scope
        : reject(`There is no scope ${JSON.stringify(scope.slice(0, 100))}.`),
    ),
  flows: (value) =>
    list(value).map(
      (name) => FLOWS.find((flow) => flow === name) ?? reject(`Choose among ${FLOWS.join(' and ')}.`),
    ),
  publicKey(value) {
    if (!value) return null;
    const read = readPastedKey(typeof value === 'string' ? value : '');
    return 'pem' in read ? read.pem : reject(read.fault);
  },
  signatureMethods(value) {
    if (value === null) return null;
    const methods = list(value);
    return methods.length > 0 && methods.every(isSignatureMethod)
      ? methods
      : reject(`Choose one or more of ${SIGNATURE_METHODS.join(', ')}.`);
  },
  timestampWindow: (value) =>
    value === null || (aCount.accepts(value) && Number(value) <= MAX_WINDOW)
      ? value
      : reject(`Give a whole number of seconds, from 1 to ${MAX_WINDOW}.`),
  metadata: (value) =>
    METADATA.accepts(value) ? copyOf(value as Metadata) : reject(`Give ${METADATA.expected}.`),
  ownerId: (value) => (value === null ? null : text(value, 255)),
  key: (value) => text(value, 255),
  secret: (value) => text(value, 1000),
};

export const ALL_FIELDS = Object.keys(READERS) as readonly Field[];
export const EDITABLE = ALL_FIELDS.filter((field) => !['ownerId', 'key', 'secret'].includes(field));

/** Validates the fields that were given, and returns them in their stored form. */
export function readDetails(
  given: Partial<NewConsumer>,
  allowed: readonly Field[],
  context: Context,
): Partial<ConsumerRecord> {
  checkOptions('A consumer', given, Object.fromEntries(allowed.map((field) => [field, anything])));
  const details: Record<string, unknown> = {};
  const faults: Partial<Record<Field, string>> = {};
  for (const field of allowed.filter((name) => given[name] !== undefined)) {
    try {
      details[field] = READERS[field](given[field], context);
    } catch (error) {
      if (!(error instanceof FieldError)) throw error;
      faults[field] = error.message;
    }
  }
  if (Object.keys(faults).length > 0) throw new InvalidConsumerError(faults);
  return details;
}
