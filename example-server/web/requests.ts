// Helpers that read a request, redirect, or fail with a message for the visitor.
import { isIPv6 } from 'node:net';
import type { Request, Response } from 'express';
import type { User } from '../storage/users';

/** An error whose message is fit for the visitor. */
export class PageError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export const userOf = (req: Request): User => req.user as User;

export const param = (req: Request, name: string): string => String(req.params[name]);

export function field(req: Request, name: string): string {
  const [value] = [(req.body as Record<string, unknown> | undefined)?.[name]].flat();
  return typeof value === 'string' ? value : '';
}

export const queryField = (req: Request, name: string): string => {
  const value = req.query[name];
  return typeof value === 'string' ? value : '';
};

export const originOf = (host: string, port: number): string =>
  `http://${isIPv6(host) ? `[${host}]` : host}:${port}`;

/** For links that are shown to the visitor. It may come from the `Host` header, so never send a request there. */
export const publicUrlOf = (req: Request): string =>
  (req.app.locals.publicUrl as string | undefined) ?? `${req.protocol}://${req.host}`;

export function redirect(res: Response, path: string): void {
  res.redirect(String(res.app.locals.base) + path);
}

/** A path on this site, or else the fallback. A browser reads `//x` and `/\x` as other hosts. */
export const localPath = (path: string, fallback: string): string =>
  /^\/(?![/\\])[!-~]*$/.test(path) ? path : fallback;
