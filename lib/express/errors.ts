// oauthorize's two errors, for the app's functions to fail with.

const STATUS_BY_CODE = new Map([
  ['version_rejected', 400],
  ['parameter_absent', 400],
  ['parameter_rejected', 400],
  ['timestamp_refused', 400],
  ['nonce_used', 400],
  ['signature_method_rejected', 400],
  ['permission_denied', 403],
]);

/**
 * An error with an `oauth_problem` of the app's choice.
 *
 * @example done(new AuthorizationError('This consumer is suspended.', 'consumer_key_refused'));
 */
export class AuthorizationError extends Error {
  override name = 'AuthorizationError';
  code: string;
  status: number;

  constructor(message?: string | null, code?: string | null, status?: number) {
    super(message ?? undefined);
    this.code = code || 'token_rejected';
    this.status = status || (STATUS_BY_CODE.get(this.code) ?? 401);
  }
}

/** A 400 for a request that lacks a parameter. */
export class BadRequestError extends Error {
  override name = 'BadRequestError';
  code = 'parameter_absent';
  status = 400;
}
