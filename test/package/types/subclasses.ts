import type { Request } from 'express';
import { Refusal, TokenStrategy } from 'oauth1-provider';

type Verified = Parameters<TokenStrategy['admit']>[0];

export class Waits extends TokenStrategy {
  private readonly settings = { blocked: '10.0.0.1' };

  report(): void {}

  protected override async admit(verified: Verified, req: Request) {
    if (req.ip === (await Promise.resolve(this.settings.blocked)))
      throw new Refusal('permission_denied', 'No.');
    return super.admit(verified, req);
  }
}

export class GivesAnAdmission extends TokenStrategy {
  protected override async admit(verified: Verified) {
    const { user, info } = await super.admit(verified);
    // @ts-expect-error An admission has no other member.
    void (await super.admit(verified)).other;
    return { user: { account: user }, info };
  }
}
