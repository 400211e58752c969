// The clients of the redis and ioredis packages, alone, as a cluster or through Sentinel, behind one interface.

/** A client of redis 4 to 6 or of ioredis, which the app connects. */
export interface RedisClient {
  sendCommand(...given: never[]): unknown;
}

type Key = string | Buffer;

export interface Redis {
  /** The client's own option, which `send` never applies. */
  readonly keyPrefix: Key | undefined;
  /** False if a command would only be queued. */
  isUp(): boolean;
  send(name: string, key: Key, ...rest: string[]): Promise<unknown>;
  /** The answer to INFO of each server that takes writes. */
  infoOfPrimaries(): Promise<unknown[]>;
}

interface ClusterNode {
  readonly client: AnyClient;
}

interface AnyClient {
  readonly isReady?: boolean;
  readonly isOpen?: boolean;
  readonly status?: string;
  readonly options?: { readonly legacyMode?: boolean; readonly keyPrefix?: Key };
  /** The only place where a pool, a cluster or a sentinel of redis 6 shows the option. */
  readonly _keyPrefix?: Key;
  readonly v4?: AnyClient;
  readonly masters?: ClusterNode[];
  /** Before redis 4.6, a cluster has this in place of `masters` and `nodeClient`. */
  getMasters?(): ClusterNode[];
  nodeClient?(node: ClusterNode): AnyClient | Promise<AnyClient>;
  nodes?(role: 'master'): { info(): Promise<unknown> }[];
  call?(...command: Key[]): Promise<unknown>;
  sendCommand(...given: unknown[]): Promise<unknown>;
}

const IS_READ_ONLY = false;

export function redisOf(given: RedisClient): Redis {
  const client = given as AnyClient;
  const keyPrefix = client._keyPrefix ?? client.options?.keyPrefix;
  if (typeof client.status === 'string' && client.call) {
    // call() reads the prefix from the options of its `this`, and only some versions of ioredis apply it.
    const caller = keyPrefix?.length
      ? { options: {}, sendCommand: (command: unknown) => client.sendCommand(command) }
      : client;
    const call = client.call.bind(caller);
    return {
      keyPrefix,
      // With lazyConnect, and at start-up, the first commands wait for the connection.
      isUp: () => !/^(?:close|reconnecting|end)$/.test(String(client.status)),
      send: call,
      async infoOfPrimaries() {
        // This also waits until a cluster has found its nodes.
        const info = await call('INFO');
        return Promise.all(client.nodes?.('master').map((node) => node.info()) ?? [info]);
      },
    };
  }
  if (typeof (client.isReady ?? client.isOpen) !== 'boolean') {
    throw new TypeError(
      "client must come from ioredis, or from the redis package's createClient(), createCluster() or createSentinel().",
    );
  }
  const isUp = (): boolean => Boolean(client.isReady ?? client.isOpen);
  if ('masters' in client || 'getMasters' in client) {
    const infoOf = async (node: ClusterNode): Promise<unknown> =>
      (await (client.nodeClient?.(node) ?? node.client)).sendCommand(['INFO']);
    return {
      keyPrefix,
      isUp,
      send: (...command) => client.sendCommand(command[1], IS_READ_ONLY, command),
      infoOfPrimaries: () => Promise.all((client.masters ?? client.getMasters?.() ?? []).map(infoOf)),
    };
  }
  // A sentinel, or a client that was acquired from one.
  const isSentinel = 'getSentinelNode' in client || 'release' in client;
  const promiseClient = (client.options?.legacyMode && client.v4) || client;
  const send = (...command: Key[]): Promise<unknown> =>
    isSentinel ? client.sendCommand(IS_READ_ONLY, command) : promiseClient.sendCommand(command);
  return { keyPrefix, isUp, send, infoOfPrimaries: async () => [await send('INFO')] };
}
