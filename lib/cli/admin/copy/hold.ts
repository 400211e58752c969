// Until its grants have been checked, a consumer is held in the target: disabled, and under a name that says why.
// So half a copy serves no call, and a later run can tell it from a store that is in use.
import { randomText } from '../../../protocol/secrets';
import type { ConsumerRecord } from '../../../provider/internals';

export const HELD = '(unfinished copy)';

export const held = (consumer: ConsumerRecord): ConsumerRecord => ({
  ...consumer,
  revision: 0,
  name: HELD,
  disabled: true,
});

export const isHeld = ({ name, disabled }: ConsumerRecord): boolean => disabled && name === HELD;

/** A consumer that no store has, and that nobody can use. */
export const probe = (now: number): ConsumerRecord => ({
  key: randomText(24),
  revision: 0,
  ownerId: null,
  name: HELD,
  site: null,
  callbacks: [],
  scopes: [],
  signatureMethods: null,
  publicKey: null,
  disabled: true,
  secret: randomText(40),
  previousSecret: null,
  previousSecretExpiresAt: null,
  createdAt: now,
});
