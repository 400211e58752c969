// An app that has declared these members itself, with types of its own. It is compiled alone.
import express, { type Request } from 'express';
import { createServer, type OAuthTransaction } from 'oauth1-provider';

interface Client {
  clientId: number;
}

declare global {
  // eslint-disable-next-line @typescript-eslint/no-namespace -- Express declares it so
  namespace Express {
    interface Request {
      oauth: OAuthTransaction<Client>;
    }
    interface AuthInfo {
      consumer: Client;
      scopes: string;
    }
    interface User {
      nickname: string;
    }
  }
}

const show = (req: Request) => [
  req.oauth.consumer.clientId.toFixed(),
  req.authInfo?.consumer.clientId.toFixed(),
  req.authInfo?.scopes.trim(),
  req.user?.nickname.trim(),
];
express().post('/', createServer<Client>().userDecision({ issue: () => 'v' }), (req, res) => {
  res.json(show(req));
});
