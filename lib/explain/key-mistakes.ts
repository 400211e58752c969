// Every key that is tried holds the consumer's secret, whole or its first 100 characters. Trying a key that is easier
// to guess would help an attacker to guess secrets.
import { encodeText } from '../protocol/encoding';
import { unchanged, type Mistake } from './recipe';

const CUT_LENGTH = 100;

export const KEY_MISTAKES = [
  {
    code: 'token-secret-missing',
    advice:
      'The client signed without the token secret. The key is the consumer secret, &, and the token secret.',
    variants: () => [{ tokenSecret: '' }],
  },
  {
    code: 'key-not-encoded',
    advice: 'The client did not percent-encode the secrets. Encode each once before joining them with &.',
    variants: () => [{ encodeSecret: unchanged }, { encodeSecret: encodeURIComponent }],
  },
  {
    code: 'wrong-key',
    advice:
      'The client built the key wrongly. Join the whole secrets with one &, even with no token, and add no space.',
    variants: ({ consumerSecret, tokenSecret }) => [
      { separator: '' },
      { separator: '%26' },
      ...[
        `${consumerSecret} `,
        ` ${consumerSecret}`,
        `${consumerSecret}\n`,
        consumerSecret.slice(0, CUT_LENGTH),
      ].map((secret) => ({ consumerSecret: secret })),
      ...[`${tokenSecret} `, ` ${tokenSecret}`, `${tokenSecret}\n`, tokenSecret.slice(0, CUT_LENGTH)].map(
        (secret) => ({
          tokenSecret: secret,
        }),
      ),
      { consumerSecret: tokenSecret, tokenSecret: consumerSecret },
      { encodeSecret: (secret) => encodeText(encodeText(secret)) },
    ],
  },
] as const satisfies Mistake[];
