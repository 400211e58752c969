import type { Request } from 'express';
import { TokenStrategy } from 'oauth1-provider';

type Verified = Parameters<TokenStrategy['admit']>[0];

export class GivesNothing extends TokenStrategy {
  private readonly settings = { blocked: '10.0.0.1' };

  report(): void {}

  protected override admit(verified: Verified, req: Request): void {
    if (req.ip === this.settings.blocked) this.fail(403);
    else super.admit(verified, req);
  }
}

export class GivesAnAdmission extends TokenStrategy {
  protected override admit(verified: Verified) {
    const { user, info } = super.admit(verified);
    // @ts-expect-error An admission has no other member.
    void super.admit(verified).other;
    return { user: { account: user }, info };
  }
}
