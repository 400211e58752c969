// Keeps one access token fresh for any number of concurrent calls.
import { RefusedError } from './errors';
import { canResend, unlessAborted, type Outgoing } from './outgoing';
import { checkType, type AccessToken } from './tokens';

/** A token is renewed 30 seconds before it expires, or after three quarters of its life if that is later. */
export interface RenewalOptions {
  /** Renews the token, in place of the Session extension. */
  renew?: ((old: AccessToken) => Promise<AccessToken>) | undefined;
  /**
   * Saves the new token. The old one no longer works by then. If this fails, so does the call, and the next call
   * tries again.
   */
  onRenew?: ((renewed: AccessToken) => unknown) | undefined;
}

interface Dependencies {
  send: (call: Outgoing, token: AccessToken) => Promise<Response>;
  renewBySession: (old: AccessToken) => Promise<AccessToken>;
  now: () => number;
}

const MAX_EARLY_RENEWAL_MS = 30_000;
const EXPIRED = ['token_expired', 'access_token_expired'];

export class RenewingToken {
  private renewal: Promise<void> | undefined;
  private isUnsaved = false;

  constructor(
    private token: AccessToken,
    private readonly options: RenewalOptions,
    private readonly dependencies: Dependencies,
  ) {}

  async send(call: Outgoing): Promise<Response> {
    const { signal } = call.init;
    signal?.throwIfAborted();
    if (this.isUnsaved) await unlessAborted(this.save(), signal);
    if (this.renewal ?? this.isDue()) await unlessAborted(this.renewEarly(), signal);
    const used = this.token;
    try {
      return await this.dependencies.send(call, used);
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      // If another call has renewed the token meanwhile, this call's token is revoked, and the 401 may name any
      // problem.
      const wasReplaced = error.status === 401 && (this.renewal !== undefined || this.token !== used);
      if (!wasReplaced && !(EXPIRED.includes(error.problem ?? '') && this.canRenew())) throw error;
      if (this.renewal ?? this.token === used) await unlessAborted(this.renew(), signal);
      if (!canResend(call)) throw error;
      return this.dependencies.send(call, this.token);
    }
  }

  private canRenew(): boolean {
    return Boolean(this.options.renew ?? this.token.sessionHandle);
  }

  private isDue(): boolean {
    const { expiresAt = Infinity, issuedAt = -Infinity } = this.token;
    return (
      this.canRenew() &&
      this.dependencies.now() >= expiresAt - Math.min(MAX_EARLY_RENEWAL_MS, (expiresAt - issuedAt) / 4)
    );
  }

  private async renewEarly(): Promise<void> {
    const old = this.token;
    try {
      await this.renew();
    } catch (error) {
      const isStillGood = this.token === old && this.dependencies.now() < (old.expiresAt ?? 0);
      if (!isStillGood) throw error;
    }
  }

  private renew(): Promise<void> {
    const obtain = async (): Promise<void> => {
      const renewed = await (this.options.renew ?? this.dependencies.renewBySession)(this.token);
      checkType(renewed, 'access');
      this.token = renewed;
    };
    // The renewal ends before onRenew runs, so that onRenew can make calls of its own without waiting for itself.
    return (this.renewal ??= obtain()
      .finally(() => (this.renewal = undefined))
      .then(() => this.save()));
  }

  private async save(): Promise<void> {
    this.isUnsaved = false;
    try {
      await this.options.onRenew?.(this.token);
    } catch (error) {
      this.isUnsaved = true;
      throw error;
    }
  }
}
