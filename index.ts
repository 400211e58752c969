import './lib/express-types';

export {
  ConsumerStrategy,
  ConsumerStrategy as ClientStrategy,
  type ConsumerStrategyOptions,
} from './strategies/consumer-strategy';
export { LtiStrategy, type LtiStrategyOptions } from './strategies/lti-strategy';
export { TokenStrategy, type TokenStrategyOptions } from './strategies/token-strategy';
export { TwoLeggedStrategy, type TwoLeggedStrategyOptions } from './strategies/two-legged-strategy';
export type { StrategyOptions } from './strategies/signed-request-strategy';

export { captureRawBody } from './lib/http/body/stream-body';
export type { HostRequest, HttpRequest } from './lib/http/request';
export { Refusal, type Problem } from './lib/protocol/problems';
export { SIGNATURE_METHODS, type SignatureMethod } from './lib/protocol/signature-methods';
export type { Explanation } from './lib/explain/explain';
export type { MistakeCode } from './lib/explain/mistakes';
export { explainSignature, type ExplainOptions } from './lib/verify/explain-signature';
export type { FoundAccessToken, FoundConsumer, FoundRequestToken } from './lib/verify/lookups';
export type { NonceStore } from './lib/verify/nonces/contract';
export { createMemoryNonceStore } from './lib/verify/nonces/memory';
export type { VerifiedRequest } from './lib/verify/verified-request';
export { verifyRequest, type VerifyRequestOptions } from './lib/verify/verify-request';

export { accessToken } from './lib/oauthorize/access-token';
export { AuthorizationError, BadRequestError } from './lib/express/errors';
export { requestToken } from './lib/oauthorize/request-token';
export { createServer, createServer as createServiceProvider, type Server } from './lib/oauthorize/server';
export type { OAuthTransaction } from './lib/express/transaction/transactions';

export { InvalidConsumerError, type ConsumerDetails } from './lib/provider/consumers/details';
export type { Consumer } from './lib/provider/consumers/consumer';
export type { ProviderEvents } from './lib/provider/events';
export type { Grant } from './lib/provider/grants/grant';
export type { GrantInfo } from './lib/provider/lookups';
export type { ProviderOptions } from './lib/provider/options';
export { createProvider, type Provider } from './lib/provider/provider';
export type { Tenant } from './lib/provider/tenants';
export { requireScope } from './lib/provider/endpoints/require-scope';
export type { ConsumerRecord, GrantRecord, Store } from './lib/stores/contracts';
export { createMemoryStore } from './lib/stores/memory';

// In Node, `import oauthorize from '...'` imports the module itself. Compiled to CommonJS, it reads `default`.
Object.defineProperties(module.exports, { default: { value: module.exports as unknown } });
