import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { backInCourse, Refused, type Answer, type Call, type Keys, type Service } from './call';
import type { Course } from './course';
import { takeGrade } from './grades';
import { listAsJson, listAsXml } from './roster';
import { takeSelection } from './selection';
import { canParseUrl } from '../../support/url';

/** By method and path. `*` takes any other request of a browser's. */
export type Routes = Readonly<Record<string, Service>>;

const MAX_BODY_BYTES = 1024 * 1024;
const MAX_REFUSALS = 100;

// Any other host name may be an attacker's that resolves to this machine (DNS rebinding).
const LOOPBACK_HOST = /^(?:127\.0\.0\.1|localhost)(?::\d+)?$/i;

const showReturn: Service = ({ url }) => {
  const messages = [...url.searchParams].filter(([name]) => name.startsWith('lti_'));
  return backInCourse('The tool sent the user back.', ...messages.map((pair) => pair.join(': ')));
};

const SERVICES: Routes = {
  'POST /grades': takeGrade,
  'GET /memberships': listAsJson,
  'POST /memberships': listAsXml,
  'POST /selection': takeSelection,
  'GET /return': showReturn,
};

async function callIn(req: IncomingMessage): Promise<Call> {
  const { method = '', url: target = '', headers } = req;
  const url = `http://${String(headers.host)}${target}`;
  if (!LOOPBACK_HOST.test(headers.host ?? '') || !target.startsWith('/') || !canParseUrl(url))
    throw new Refused('This LMS answers only as 127.0.0.1 or localhost.', 421);
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of req as AsyncIterable<Buffer>) {
    if ((size += chunk.length) <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  if (size > MAX_BODY_BYTES) throw new Refused(`The body is larger than ${MAX_BODY_BYTES} bytes.`, 413);
  return { method, url: new URL(url), target, headers, body: Buffer.concat(chunks) };
}

/** Serves the LMS's services, and any further routes, on loopback. */
export async function serveCourse(
  course: Course,
  keys: Keys,
  port: number,
  further: Routes = {},
): Promise<{ url: string; close: () => Promise<void> }> {
  const routes = { ...SERVICES, ...further };

  async function answerTo(req: IncomingMessage, route: string): Promise<Answer> {
    try {
      const call = await callIn(req);
      const service = routes[route];
      if (service) return await service(call, course, keys);
      const reason = 'This LMS has no such address, or does not take this method there.';
      // A browser's request for the favicon, or a form of the LMS's own page, is not recorded as a refused call of the
      // tool.
      if (!call.headers.authorization && (call.method === 'GET' || call.headers.origin === call.url.origin))
        return (await routes['*']?.(call, course, keys)) ?? { status: 404, body: reason };
      throw new Refused(reason, 404);
    } catch (error) {
      const { message } = error as Error;
      return { status: error instanceof Refused ? error.status : 500, body: message, refusal: message };
    }
  }

  const server = createServer((req, res) => {
    const route = `${String(req.method)} ${String(req.url?.split('?')[0])}`;
    void answerTo(req, route).then(({ status = 200, type = 'text/plain', headers, body, refusal }) => {
      if (refusal && course.refusals.push({ call: route, reason: refusal }) > MAX_REFUSALS)
        course.refusals.shift();
      res.writeHead(status, {
        'Content-Type': `${type}; charset=utf-8`,
        'Cache-Control': 'no-store',
        'X-Content-Type-Options': 'nosniff',
        ...headers,
      });
      res.end(body);
    });
  });
  await once(server.listen(port, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    close: () =>
      new Promise((resolve) => {
        server
          .close(() => {
            resolve();
          })
          .closeAllConnections();
      }),
  };
}
