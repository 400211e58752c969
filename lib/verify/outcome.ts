// The one place where the outcome of a verification is reported, to a provider and to the app's onRefusal.
import type { Incoming } from '../http/incoming';
import { findState } from '../http/state';
import { NotSigned, WrongStrategyRefusal, Refusal } from '../protocol/problems';
import { addChallenge } from '../protocol/report';
import { isPromise, type Eventually } from '../support/eventually';
import { catchingErrors, warn } from '../support/warn';
import type { Observer } from './observer';
import { verify } from './pipeline';
import type { Settings } from './settings';
import type { Refusals } from './state';
import type { Verified } from './verified-request';

const observerOf = (incoming: Incoming, settings: Settings): Observer | undefined =>
  findState(incoming.identity)?.lookedUp?.observer ?? settings.observer;

/**
 * Verifies a request, and returns the result of `admit`. It rejects with a refusal, or with what onRefusal throws in
 * its place. Under Passport another strategy may still accept the request, so `noteRefusal` returns an object that
 * knows when a refusal is final.
 */
export async function verifyAndReport<Result>(
  incoming: Incoming,
  settings: Settings,
  admit: (verified: Verified) => Eventually<Result>,
  noteRefusal?: (refusal: Refusal) => Refusals,
): Promise<Result> {
  try {
    const verified = await verify(incoming, settings);
    const admitting = admit(verified);
    const result = isPromise(admitting) ? await admitting : admitting;
    observerOf(incoming, settings)?.accepted(verified);
    return result;
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    addChallenge(error, settings.realm);
    const others = noteRefusal?.(error);
    if (error instanceof NotSigned) throw error;
    observerOf(incoming, settings)?.refused(error, incoming);
    const tellApp = (): unknown => settings.onRefusal?.(error, incoming.req);
    if (others && error instanceof WrongStrategyRefusal)
      others.whenFinal(error, catchingErrors(tellApp, warn));
    else await tellApp();
    throw error;
  }
}
