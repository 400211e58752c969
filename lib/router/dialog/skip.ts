// The `skipDialog` option: from the dialog's link straight to the callback.
import type { Request, RequestHandler } from 'express';
import { reportingRefusals } from '../../provider/call-events';
import { actingAs } from '../../provider/context';
import { approveWithoutDialog } from '../../provider/grants/skipped-dialog';
import { middleware } from '../../express/middleware';
import type { RouterOptions } from '../options';
import type { Site } from '../site';
import { isUnsent } from '../unsent-form';

const PREFETCH_HEADERS = ['sec-purpose', 'purpose', 'x-purpose', 'x-moz'];

/** A HEAD, a prefetch, an image or a frame is not the user going there, and must approve nothing. */
const isVisit = ({ method, headers }: Request): boolean =>
  method === 'GET' &&
  (headers['sec-fetch-dest'] ?? 'document') === 'document' &&
  PREFETCH_HEADERS.every((name) => headers[name] === undefined);

export function skippingDialog<User>(
  site: Site<User>,
  skipDialog: NonNullable<RouterOptions<User>['skipDialog']>,
): RequestHandler {
  const { provider, options } = site;
  const { context } = site;
  const { beforeApproval } = options;
  const skip = middleware(async (req, res) => {
    const token = req.query.oauth_token;
    // The user has answered the dialog, and may have said less than a skipped one would.
    if (isUnsent(req)) return 'next';
    // The dialog says what is wrong with such a link.
    if (!isVisit(req) || typeof token !== 'string' || !token || token.includes('\0')) return 'next';
    const user = provider.userOf(req);
    const callback = await approveWithoutDialog(actingAs(context, { actor: provider.userId(user) }), token, {
      userId: provider.userId(user),
      req,
      lifetimes: options.lifetimes ?? [null],
      beforeApproval: beforeApproval && ((approval) => beforeApproval({ ...approval, token, req })),
      isWanted: async (request) => ((await skipDialog({ ...request, user, req })) as unknown) === true,
    });
    return callback === undefined ? 'next' : site.redirect(res, 302, callback);
  });
  return reportingRefusals(context.events, skip);
}
