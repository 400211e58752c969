import type { Request, RequestHandler } from 'express';
import { SIGNATURE_METHODS } from 'oauth1-provider';
import { DEMO } from '../demo';
import type { Services } from '../services';
import { publicUrlOf } from '../web/requests';

const shellQuote = (word: string): string => `'${word.replaceAll("'", "'\\''")}'`;

export function infoPages({ config, provider }: Services): Record<'home' | 'reference', RequestHandler> {
  const demo = config.isDemo ? DEMO : undefined;

  /** PLAINTEXT needs no nonce or timestamp, so the line works as often as it is pasted. */
  function curlLine(req: Request): string {
    const url = `${publicUrlOf(req)}/oauth/request_token`;
    const header =
      `Authorization: OAuth oauth_consumer_key="${demo?.consumerKey ?? 'YOUR_KEY'}", oauth_signature_method="PLAINTEXT", ` +
      `oauth_signature="${demo?.consumerSecret ?? 'YOUR_SECRET'}%26", oauth_callback="oob"`;
    return `curl -X POST ${shellQuote(url)} -H ${shellQuote(header)}`;
  }

  return {
    home(_req, res) {
      res.render('home', { demo });
    },
    reference(req, res) {
      const takesPlaintext = config.isDemo || req.secure;
      res.render('reference', {
        demo,
        url: publicUrlOf(req),
        methods: SIGNATURE_METHODS.filter((method) => takesPlaintext || method !== 'PLAINTEXT'),
        scopes: provider.scopes,
        accessTokenTtl: config.accessTokenTtl,
        curl: takesPlaintext && curlLine(req),
      });
    },
  };
}
