import type { Request } from 'express';
import { explainSignature, Refusal, type Explanation } from 'oauth1-provider';
import { field } from '../web/requests';

export interface Check {
  values: Record<string, string>;
  verdict?: Explanation;
  errors: { request?: string };
}

/** It uses only the secrets that were pasted, and keeps none. */
export async function checkSignature(req: Request): Promise<Check> {
  const values = Object.fromEntries(
    ['request', 'origin', 'consumerSecret', 'tokenSecret', 'publicKey'].map((name) => [
      name,
      field(req, name),
    ]),
  );
  try {
    const verdict = await explainSignature(field(req, 'request'), {
      baseUrl: values.origin?.trim() || undefined,
      consumerSecret: values.consumerSecret,
      tokenSecret: values.tokenSecret,
      publicKey: values.publicKey?.replace(/^[ \t]+/gm, '').trim(),
      ignoreVersion: true,
    });
    return { values, verdict, errors: {} };
  } catch (error) {
    // A TypeError is about the origin or the public key.
    if (!(error instanceof Refusal || error instanceof TypeError)) throw error;
    return { values, errors: { request: error.message.replace('baseUrl', 'The origin') } };
  }
}
