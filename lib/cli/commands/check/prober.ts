// Sends calls for a request token to a deployed provider. Each has a connection of its own, so that it may meet
// another node, and no redirect is followed.
import { once } from 'node:events';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { Readable } from 'node:stream';
import { TLSSocket } from 'node:tls';
import { excerptOf, withoutSecrets } from '../../../client/answer';
import { refusalIn } from '../../../client/errors';
import { sign, type SignedRequest, type SignOptions } from '../../../client/sign';
import { FORM_TYPE } from '../../../protocol/form';

const TIMEOUT_MS = 10_000;
const MAX_ADVICE = 600;

export interface Reply {
  /** `verified`: the signature and the nonce were accepted. `limited`: a rate limit. `failed`: no answer, or a 5xx. */
  readonly outcome: 'verified' | 'refused' | 'limited' | 'failed';
  readonly status?: number;
  readonly type?: string | undefined;
  /** The OAuth fields of a refusal. */
  readonly report: Readonly<Record<string, string>>;
  /** What came back, as a sentence or two with no secret. */
  readonly summary: string;
  readonly isTlsFault?: boolean;
}

interface Call {
  /** What is signed, after the router's URL. Default: the token endpoint. */
  route?: string;
  form?: string;
  options?: Partial<SignOptions>;
}

export class Prober {
  /** How far the server's clock is ahead of ours, in milliseconds. */
  clockOffset = 0;
  private hasReachedProvider = false;

  constructor(
    /** Where the router is mounted, with no final slash. */
    readonly base: string,
    private readonly consumer: SignOptions,
    private readonly headers: Record<string, string>,
  ) {}

  sign({ route = '/request_token', form, options }: Call = {}): SignedRequest {
    const headers = form === undefined ? this.headers : { ...this.headers, 'content-type': FORM_TYPE };
    return sign(
      { method: 'POST', url: this.base + route, headers, body: form },
      {
        ...this.consumer,
        now: () => Date.now() + this.clockOffset,
        oauth: { oauth_callback: 'oob' },
        ...options,
      },
    );
  }

  async send({ url, method, headers, body }: SignedRequest): Promise<Reply> {
    const { request } = url.startsWith('https:') ? https : http;
    const outgoing = request(url, { method, headers, agent: false, signal: AbortSignal.timeout(TIMEOUT_MS) });
    // Without this listener, Node would end an upgraded request with neither a response nor an error.
    outgoing.on('upgrade', () =>
      outgoing.emit('error', new Error('the server switched to another protocol')),
    );
    try {
      const [incoming] = (await once(outgoing.end(body), 'response')) as [IncomingMessage];
      return await this.read(incoming);
    } catch (error) {
      const { name, message, code = '' } = error as NodeJS.ErrnoException;
      const { socket } = outgoing;
      const isTlsFault =
        Boolean(socket instanceof TLSSocket && socket.authorizationError) || /^ERR_SSL|^EPROTO$/.test(code);
      const reason =
        name === 'AbortError' ? `no answer within ${TIMEOUT_MS / 1000} seconds` : excerptOf(message || code);
      return { outcome: 'failed', report: {}, summary: `The connection failed: ${reason}.`, isTlsFault };
    } finally {
      outgoing.on('error', () => undefined).destroy();
    }
  }

  /** Returns a redirect's URL without the parts that may hold credentials. */
  private shown(location: string): string {
    const bare = location.replace(/[?#].*/s, '').replace(/^([^/]*\/\/)[^/]*@/, '$1');
    return withoutSecrets(bare, [this.consumer.consumerSecret]);
  }

  private async read(incoming: IncomingMessage): Promise<Reply> {
    const { statusCode: status = 0, headers } = incoming;
    const response = new Response(Readable.toWeb(incoming) as ReadableStream, {
      headers: { 'www-authenticate': headers['www-authenticate'] ?? '' },
    });
    const {
      details: report,
      problem,
      advice = '',
    } = await refusalIn(response, [this.consumer.consumerSecret], TIMEOUT_MS);
    // The provider checks the callback last, so a refusal of oob also proves that the signature was accepted.
    const isVerified =
      status === 200 ? 'oauth_token' in report : report.oauth_parameters_rejected === 'oauth_callback';
    // nginx's rate limit answers with a 503, but so does a proxy whose app is down.
    const isLimited =
      status === 429 || (status === 503 && (this.hasReachedProvider || 'retry-after' in headers));
    this.hasReachedProvider ||= isVerified || problem !== undefined;
    const destination = headers.location ? `, and redirects to ${this.shown(headers.location)}` : '';
    return {
      outcome: isLimited ? 'limited' : isVerified ? 'verified' : status >= 500 ? 'failed' : 'refused',
      status,
      type: headers['content-type'],
      report,
      summary: excerptOf(
        `The server answers ${status}${problem ? ` ${problem}` : ''}${destination}. ${advice}`,
        MAX_ADVICE,
      ),
    };
  }
}
