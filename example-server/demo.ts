import type { Services } from './services';

export const DEMO = {
  username: 'demo',
  password: 'demo-password',
  consumerKey: 'demo-key',
  consumerSecret: 'demo-secret',
};

const USER_ID = 'demo';
const PHOTOS = ['Harbour at dawn', 'Above the tree line', 'Last light on the dunes'];

export async function seedDemo({ users, photos, provider }: Services): Promise<void> {
  if (!(await users.find(USER_ID)) && (await users.create(DEMO.username, DEMO.password, USER_ID))) {
    for (const title of PHOTOS) await photos.add(USER_ID, title);
  }
  await provider.consumers.ensure({
    key: DEMO.consumerKey,
    secret: DEMO.consumerSecret,
    name: 'Demo App',
    callbacks: ['oob', 'loopback'],
    scopes: Object.keys(provider.scopes),
  });
}

export async function refuseDemoAccounts({ users, provider }: Services): Promise<void> {
  if ((await users.find(USER_ID)) ?? (await provider.consumers.find(DEMO.consumerKey))) {
    throw new Error(
      'This database holds the demo accounts, whose passwords are public. Use a new DATA_DIR or DATABASE_URL.',
    );
  }
}
