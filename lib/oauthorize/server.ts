import type { ErrorRequestHandler } from 'express';
import type { Done } from '../support/done';
import { aBoolean, checkOptions } from '../support/options';
import { warn } from '../support/warn';
import { accessTokenWith, type AccessTokenFactory } from './access-token';
import { ConsumerSerializer, type Converter } from './consumer-serializer';
import { errorHandler, type ErrorHandlerOptions } from '../express/error-handler';
import { requestTokenWith, type RequestTokenFactory } from './request-token';
import { Transactions } from '../express/transaction/transactions';
import { userAuthorization, type UserAuthorizationFactory } from './user-authorization';
import { userDecision, type UserDecisionFactory } from './user-decision';

/** Registers a function; or, given a value and a done function, runs the registered ones. */
interface Conversion<From, To> {
  (converter: Converter<From, To>): void;
  (value: From, done: Done<[converted: To | false]>): void;
}

export interface Server<Consumer = unknown, User = unknown, Serialized = unknown> {
  requestToken: RequestTokenFactory<Consumer>;
  userAuthorization: UserAuthorizationFactory<Consumer>;
  userDecision: UserDecisionFactory<Consumer, User>;
  accessToken: AccessTokenFactory<Consumer>;
  errorHandler: (options?: ErrorHandlerOptions | null) => ErrorRequestHandler;
  serializeClient: Conversion<Consumer, Serialized>;
  deserializeClient: Conversion<Serialized, Consumer>;
  serializeConsumer: Conversion<Consumer, Serialized>;
  deserializeConsumer: Conversion<Serialized, Consumer>;
}

interface ServerOptions {
  /** Hand out token secrets over plain http beyond loopback, where anybody on the way can read them. */
  allowInsecureHttp?: boolean | undefined;
}

/**
 * The middleware of the three legs, around the app's own storage.
 *
 * @example app.post('/oauth/request_token', consumer, createServer().requestToken({ issue }));
 */
export function createServer<Consumer = unknown, User = unknown, Serialized = unknown>(
  options: ServerOptions = {},
): Server<Consumer, User, Serialized> {
  checkOptions('createServer', options, { allowInsecureHttp: aBoolean }, { allowUnknown: true });
  const { allowInsecureHttp } = options;
  const serializer = new ConsumerSerializer();
  const transactions = new Transactions();
  const serializeClient = conversion(serializer.serializers, (consumer) => serializer.serialize(consumer));
  const deserializeClient = conversion(serializer.deserializers, (serialized) =>
    serializer.deserialize(serialized),
  );
  const server: Server = {
    requestToken: requestTokenWith({ allowInsecureHttp }),
    userAuthorization: (...given: unknown[]) => userAuthorization(serializer, transactions, given),
    userDecision: (...given: unknown[]) => userDecision(serializer, transactions, given),
    accessToken: accessTokenWith({ allowInsecureHttp }),
    errorHandler,
    serializeClient,
    deserializeClient,
    serializeConsumer: serializeClient,
    deserializeConsumer: deserializeClient,
  };
  return server as Server<Consumer, User, Serialized>;
}

function conversion(
  converters: Converter<unknown, unknown>[],
  convert: (value: unknown) => Promise<unknown>,
): Conversion<unknown, unknown> {
  return (given: unknown, done?: Done<[unknown]>) => {
    if (typeof given === 'function') converters.push(given as Converter<unknown, unknown>);
    else if (done)
      convert(given)
        .then((converted) => {
          done(null, converted);
        }, done)
        .catch(warn);
    else throw new TypeError('Give a function to register, or a value and a done function.');
  };
}
