// The app that the examples in the docs take for granted.
import type * as Express from 'express';
import type { FoundAccessToken, FoundConsumer, Provider, Store } from 'oauth1-provider';
import type { PassportStatic } from 'passport';

type Pair = { token: string; secret: string };

declare global {
  interface AppConsumer {
    key: string;
    secret: string;
  }
  interface AppUser {
    id: string;
    name: string;
    suspended?: boolean;
  }

  const express: typeof Express.default;
  const app: Express.Express;
  const passport: PassportStatic;
  const signedIn: Express.RequestHandler, showDialog: typeof signedIn, showVerifier: typeof signedIn;
  const listPhotos: typeof signedIn, saveGrade: typeof signedIn;
  const consumerKey: string, consumerSecret: string, url: string, xml: string, encryptionKeys: string[];
  const sessions: typeof signedIn, requireLogin: typeof signedIn;
  const launch: import('oauth1-provider/lti').Launch, idToken: Record<string, unknown>;
  const store: Store, nonceStore: Store['nonces'];
  const provider: Provider<AppUser>;
  function findConsumer(key: string): Promise<FoundConsumer<AppConsumer> | undefined>;
  function findAccessToken(token: string): Promise<FoundAccessToken<AppUser> | undefined>;

  const db: {
    consumer(key: string): Promise<AppConsumer | undefined>;
    user(id: string): Promise<AppUser | undefined>;
    accessToken(
      token: string,
    ): Promise<{ user: AppUser; secret: string; consumerKey: string; scopes: string[] } | null>;
    newRequestToken(key: string, callbackURL?: string): Promise<Pair>;
    pendingRequest(token: string): Promise<{ consumer: AppConsumer; callbackURL: string } | undefined>;
    approve(token: string, userId: string): Promise<string>;
    verifierMatches(token: string, verifier: string): Promise<boolean>;
    exchange(token: string): Promise<Pair>;
    insertIfAbsent(key: string[], expiresAt: number): Promise<boolean>;
    secretsFor(req: Express.Request): Promise<{ consumerSecret: string; tokenSecret: string }>;
    saveToken(token: Pair): Promise<void>;
  };
}
