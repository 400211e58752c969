import { STATUS_CODES } from 'node:http';
import type { ErrorRequestHandler, RequestHandler } from 'express';
import { PageError } from '../web/requests';

export const notFound: RequestHandler = () => {
  throw new PageError(404, 'There is no such page.');
};

const STALE_FORM = {
  title: 'This form has expired',
  text: 'It was not carried out. Go back, reload the page, and try again.',
};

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
  const { status = 500, code, message } = error;
  const text = status < 500 ? message : 'Something went wrong on our side. Please try again in a moment.';
  res
    .status(status)
    .render('message', code === 'EBADCSRFTOKEN' ? STALE_FORM : { title: STATUS_CODES[status], text });
};
