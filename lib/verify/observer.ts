// How a provider hears of what its strategies decide, whichever of its options the app has replaced.
import type { Incoming } from '../http/incoming';
import type { Refusal } from '../protocol/problems';
import type { Verified } from './verified-request';

export interface Observer {
  accepted(verified: Verified): void;
  refused(refusal: Refusal, incoming: Incoming): void;
}

const MEMBERS = ['findConsumer', 'findAccessToken', 'findRequestToken', 'onRefusal'] as const;
type Functions = Partial<Record<(typeof MEMBERS)[number], object | undefined>>;

const observers = new WeakMap<object, Observer>();

/** Any strategy that is given one of these functions reports to `observer`. */
export function observe(functions: Required<Functions>, observer: Observer): void {
  for (const name of MEMBERS) observers.set(functions[name], observer);
}

export function observerOf(options: Functions): Observer | undefined {
  for (const name of MEMBERS) {
    const observer = options[name] && observers.get(options[name]);
    if (observer) return observer;
  }
  return undefined;
}
