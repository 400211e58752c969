import { createHash, createPublicKey } from 'node:crypto';
import type { Flow } from '../../protocol/flows';
import type { SignatureMethod } from '../../protocol/signature-methods';
import type { ConsumerDetails } from '../../provider/consumers/details';
import type { Consumer } from '../../provider/consumers/consumer';
import type { Provider } from '../../provider/provider';
import { splitScopes } from '../../provider/grants/scopes';
import { readPem } from '../credentials';
import { readLines } from '../files';
import { UsageError } from '../terminal';
import { isUnreadable, type AdminFlags } from './app';
import {
  confirm,
  linesOf,
  metadataCell,
  metadataIn,
  show,
  showList,
  timeOf,
  type Columns,
  type ListFlags,
} from './output';
import { approvalOf, enableAsShown, type ReviewFlags } from './review';
import { unusedIn, type UnusedFlags } from './usage';

interface DetailFlags extends AdminFlags {
  name?: string;
  site?: string;
  callback?: string[];
  scope?: string[];
  flow?: string[];
  signatureMethod?: string[];
  publicKey?: string;
  timestampWindow?: string;
  metadata?: string;
}

const COLUMNS: Columns<Consumer> = {
  key: ({ key }) => key,
  name: ({ name }) => name,
  state: ({ disabled, disabledReason }) =>
    disabledReason === 'waiting' ? 'waiting' : disabled ? 'disabled' : 'enabled',
  scopes: ({ scopes }) => scopes.join(' '),
  callbacks: ({ callbacks }) => callbacks.join(' '),
  owner: ({ ownerId }) => ownerId ?? '',
  created: ({ createdAt }) => timeOf(createdAt),
  'last used': ({ lastUsedAt }) => timeOf(lastUsedAt),
};

/** The details that are shown for one consumer, but do not fit in a list. */
const DETAILS: Columns<Consumer> = {
  site: ({ site }) => site ?? '',
  flows: ({ flows }) => flows.join(' '),
  methods: ({ signatureMethods }) => signatureMethods?.join(' ') ?? '',
  'public key': ({ publicKey }) => (publicKey ? fingerprintOf(publicKey) : ''),
  'timestamp window': ({ timestampWindow }) => String(timestampWindow ?? ''),
  metadata: metadataCell,
  'secret rotated': ({ rotatedAt }) => timeOf(rotatedAt),
  'old secret until': ({ earlierSecrets }) =>
    earlierSecrets
      .map(
        ({ expiresAt, lastUsedAt }) =>
          `${timeOf(expiresAt)} (${lastUsedAt ? `last used ${timeOf(lastUsedAt)}` : 'not used since the rotation'})`,
      )
      .join(', '),
};

/** The same digest that `openssl pkey -pubin -outform DER | sha256sum` prints. */
function fingerprintOf(pem: string): string {
  try {
    const der = createPublicKey(pem).export({ type: 'spki', format: 'der' });
    return `SHA-256 ${createHash('sha256').update(der).digest('hex')}`;
  } catch {
    // An unreadable public key must not stop a new secret from being shown.
    return 'cannot be read';
  }
}

function linesAbout(consumer: Consumer, secret?: string): string[] {
  const { key, ...fields } = Object.fromEntries(
    Object.entries({ ...COLUMNS, ...DETAILS }).map(([name, cellOf]) => [name, cellOf(consumer)]),
  );
  return linesOf({ key, secret, ...fields });
}

function showConsumer(flags: AdminFlags, consumer: Consumer, secret?: string): void {
  const note = secret ? ['', 'Keep the secret now. It cannot be shown again.'] : [];
  show(flags, { ...consumer, secret }, ...linesAbout(consumer, secret), ...note);
}

/** An empty value clears a detail. */
async function detailsIn(flags: DetailFlags): Promise<Partial<ConsumerDetails>> {
  const { name, site, callback, scope, flow, signatureMethod, publicKey, timestampWindow: window } = flags;
  const methods =
    signatureMethod && splitScopes(signatureMethod).map((method) => method.toUpperCase() as SignatureMethod);
  return {
    name,
    site,
    callbacks: callback?.filter(Boolean),
    scopes: scope && splitScopes(scope),
    flows: flow && (splitScopes(flow) as Flow[]),
    signatureMethods: methods?.length === 0 ? null : methods,
    publicKey: publicKey && (await readPem(publicKey)),
    timestampWindow: window === '' ? null : window === undefined ? undefined : Number(window),
    metadata: metadataIn(flags),
  };
}

async function existing({ consumers }: Provider, key: string): Promise<Consumer> {
  const consumer = await consumers.find(key);
  if (!consumer) throw new Error(`There is no consumer with the key ${key}.`);
  return consumer;
}

/**
 * Returns the key in place of the name if the secret cannot be decrypted, so that the consumer can still be removed.
 */
export async function nameOfExisting(provider: Provider, key: string): Promise<string> {
  try {
    return (await existing(provider, key)).name;
  } catch (error) {
    if (isUnreadable(error)) return key;
    throw error;
  }
}

export async function describeConsumer(provider: Provider, flags: AdminFlags, key: string): Promise<void> {
  const consumer = await existing(provider, key);
  const approval = approvalOf(flags, consumer);
  const note = approval ? ['', 'To approve it as it is shown here, run:', approval.command] : [];
  show(flags, { ...consumer, digest: approval?.digest }, ...linesAbout(consumer), ...note);
}

export async function enableConsumer(provider: Provider, flags: ReviewFlags, key: string): Promise<void> {
  await existing(provider, key);
  showConsumer(flags, await enableAsShown(provider, flags, key));
}

export function listConsumers(
  provider: Provider,
  flags: ListFlags & UnusedFlags & { owner?: string },
): Promise<void> {
  const filter = { ...(flags.owner !== undefined && { ownerId: flags.owner }), ...unusedIn(provider, flags) };
  return showList(flags, COLUMNS, (range) => provider.consumers.page({ ...filter, ...range }));
}

export async function addConsumer(
  provider: Provider,
  flags: DetailFlags & { key?: string; owner?: string },
): Promise<void> {
  const { name = '', key, owner: ownerId } = flags;
  const { consumer, secret } = await provider.consumers.register(
    {
      ...(await detailsIn(flags)),
      name,
      key,
      ownerId,
    },
    { actor: flags.actor },
  );
  showConsumer(flags, consumer, secret);
}

export async function updateConsumer(provider: Provider, flags: DetailFlags, key: string): Promise<void> {
  const details = await detailsIn(flags);
  if ((Object.values(details) as unknown[]).every((value) => value === undefined))
    throw new UsageError('Name something to change, such as --name or --scope.');
  await existing(provider, key);
  showConsumer(flags, await provider.consumers.update(key, details, { actor: flags.actor }));
}

export const switchConsumer =
  (action: 'disable' | 'endOverlap') =>
  async (provider: Provider, flags: AdminFlags, key: string): Promise<void> => {
    await existing(provider, key);
    showConsumer(flags, await provider.consumers[action](key, { actor: flags.actor }));
  };

export async function rotateSecret(
  provider: Provider,
  flags: AdminFlags & { overlap?: string; secret?: string },
  key: string,
): Promise<void> {
  const { overlap = '0' } = flags;
  if (!/^\d+$/.test(overlap)) throw new UsageError('--overlap takes whole seconds.');
  await existing(provider, key);
  const chosen = flags.secret === '-' ? (await readLines('-'))[0] : flags.secret;
  const { consumer, secret } = await provider.consumers.rotateSecret(key, {
    overlap: Number(overlap),
    secret: chosen,
    actor: flags.actor,
  });
  showConsumer(flags, consumer, secret);
}

export async function removeConsumer(provider: Provider, flags: AdminFlags, key: string): Promise<void> {
  const name = await nameOfExisting(provider, key);
  await confirm(flags, `Remove ${name} (${key}), and revoke all of its grants?`);
  show(flags, { removed: await provider.consumers.remove(key, { actor: flags.actor }) }, `Removed ${name}.`);
}
