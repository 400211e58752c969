// A program with consumers of its own, which compiles beside the declaration in docs/getting-started.md.
import type { Request } from 'express';
import type { OAuthTransaction } from 'oauth1-provider';

interface Client {
  clientId: number;
}
interface Info {
  consumer: Client;
  scopes: string;
}
interface InDialog extends Request {
  oauth: OAuthTransaction<Client>;
  authInfo: Info;
}

export function handle(req: Request, info: Info) {
  const ids = [(req as InDialog).oauth.consumer.clientId, (req.authInfo as Info).consumer.clientId];
  req.authInfo = info;
  req.authInfo = { consumer: info.consumer, plan: 'pro' };
  return ids;
}
