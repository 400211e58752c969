// What the recipes share. Replace it with your own data, or spread provider.strategyOptions into their options.
import { createMemoryNonceStore } from 'oauth1-provider';

export interface AppConsumer {
  key: string;
}

export interface AppUser {
  id: string;
  suspended: boolean;
}

const ann: AppUser = { id: 'ann', suspended: false };

export const findConsumer = (key: string) => key === 'key' && { consumer: { key }, secret: 'secret' };
export const findAccessToken = (token: string) =>
  token === 'token' && { user: ann, secret: 'token-secret', consumerKey: 'key' };
export const nonceStore = createMemoryNonceStore(); // For several processes, use SQL or Redis.
