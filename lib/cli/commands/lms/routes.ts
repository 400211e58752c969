// The page hands out launches that are signed with the tool's secret, so only its own user may reach it.
import { randomUUID } from 'node:crypto';
import { signForm } from '../../../lti/sign-form';
import type { Answer } from '../../../testing/lms/call';
import { launchFields } from '../../../testing/lms/launch-fields';
import type { Routes } from '../../../testing/lms/server';
import { targetOf, type Target } from './launches';
import { coursePage, records } from './page';

const html = (body: string, policy: string): Answer => ({
  type: 'text/html',
  body,
  headers: {
    'Content-Security-Policy': `default-src 'none'; base-uri 'none'; ${policy}`,
    // The tool must not learn the path.
    'Referrer-Policy': 'strict-origin',
  },
});

export function pageRoutes(tool: Target): { path: string; routes: Routes } {
  // The path is random, so that neither another site nor another user of this machine can guess it.
  const path = `/${randomUUID()}/`;
  const routes: Routes = {
    '*': () => ({
      status: 404,
      body: 'Open the whole address that oauth1 lms has printed. It is a new one at each start.',
    }),
    [`GET ${path}`]: (_call, course) => {
      const nonce = randomUUID();
      return html(
        coursePage(tool, course, nonce).markup,
        `script-src 'nonce-${nonce}'; style-src 'nonce-${nonce}'; connect-src 'self'; frame-src *; frame-ancestors 'none'`,
      );
    },
    [`GET ${path}records`]: (_call, course) => ({ body: records(tool, course).markup }),
    [`POST ${path}launch`]: ({ url, headers, body }, course, keys) => {
      if (headers.origin !== url.origin) return { status: 403, body: "Launch from the LMS's own page." };
      const target = targetOf(tool, course, new URLSearchParams(body.toString()));
      if (!target) return { status: 400, body: 'The course has no such user or link.' };
      const cspNonce = randomUUID();
      const form = signForm(target.url, launchFields(course, url.origin, target.fields), {
        ...keys,
        cspNonce,
      });
      return html(form.html, `script-src 'nonce-${cspNonce}'; frame-ancestors 'self'`);
    },
  };
  return { path, routes };
}
