// The options that grades and the roster have in common.
import { CONSUMER_RULES } from '../client/sign';
import { aCount, aFunction, aListOf, rule } from '../support/options';
import { originOf } from './origins';

const METHODS = ['HMAC-SHA1', 'HMAC-SHA256', 'HMAC-SHA512'] as const;

export type ServiceMethod = (typeof METHODS)[number];

export const SERVICE_RULES = {
  consumerKey: CONSUMER_RULES.consumerKey,
  consumerSecret: CONSUMER_RULES.consumerSecret,
  signatureMethod: rule(`one of ${METHODS.join(', ')}`, (given) =>
    METHODS.some((method) => method === given),
  ),
  timeout: aCount,
  origins: aListOf(
    'origins with no path, such as https://lms.example',
    (url) => url !== undefined && originOf(url) === url,
  ),
  fetch: aFunction,
};
