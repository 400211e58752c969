import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { PageError } from '../web/requests';

export const notFound: RequestHandler = () => {
  throw new PageError(404, 'There is no such page.');
};

const START_AGAIN = 'Go back to the app that sent you here, and start again.';

const KNOWN = new Map([
  ['token_rejected', { title: 'This link is unknown or used', text: START_AGAIN }],
  ['token_expired', { title: 'This link has expired', text: START_AGAIN }],
  ['EBADCSRFTOKEN', { title: 'This form has expired', text: 'Go back, reload the page, and try again.' }],
]);

export const errorPage: ErrorRequestHandler = (
  error: Error & { status?: number; code?: string },
  _req,
  res,
  next,
) => {
  if (res.headersSent) {
    next(error);
    return;
  }
  const { status = 500, code = '', message } = error;
  const text = status < 500 ? message : 'Something went wrong on our side. Please try again in a moment.';
  // A browser would take a 401 for a call to its own password prompt.
  res
    .status(status === 401 ? 400 : status)
    .render(
      'message',
      KNOWN.get(code) ?? { title: status === 401 ? 'This request cannot go on' : STATUS_CODES[status], text },
    );
};
