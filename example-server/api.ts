import { parse } from 'node:querystring';
import type { Request, RequestHandler } from 'express';
import type { GrantInfo } from 'oauth1-provider';
import type { Services } from './services';
import { field, param, userOf } from './web/requests';

type Api = Record<'me' | 'echo' | 'listPhotos' | 'photoImage' | 'addPhoto', RequestHandler>;

function caller(req: Request): object {
  const { consumer, scopes } = req.authInfo as GrantInfo;
  return { ...userOf(req), consumer: { key: consumer.key, name: consumer.name }, scopes };
}

/** Leaves out the signature, because a PLAINTEXT signature consists of the secrets. */
const fieldsIn = (text: string): object =>
  Object.fromEntries(
    Object.entries(parse(text, '&', '=', { maxKeys: 0 })).filter(([name]) => name !== 'oauth_signature'),
  );

export const noSuchPath: RequestHandler = (_req, res) =>
  res.status(404).json({ error: 'There is no such path. The page /oauth lists them.' });

export const takesOnly =
  (methods: string): RequestHandler =>
  (_req, res) =>
    res
      .status(405)
      .set('Allow', methods)
      .json({ error: `This path takes ${methods}.` });

export const createApi = ({ photos }: Services): Api => ({
  me: (req, res) => res.json(caller(req)),

  echo(req, res) {
    const body = (req.body as Buffer | undefined)?.toString() ?? '';
    res.json({
      ...caller(req),
      method: req.method,
      path: req.path,
      query: fieldsIn(/\?(.*)/.exec(req.originalUrl)?.[1] ?? ''),
      ...(req.is('urlencoded') ? { form: fieldsIn(body) } : { body }),
    });
  },

  listPhotos: async (req, res) => res.json({ photos: await photos.list(userOf(req).id) }),

  async photoImage(req, res) {
    const image = await photos.image(userOf(req).id, param(req, 'id'));
    if (image) res.type(image.type).send(image.bytes);
    else res.status(404).json({ error: 'There is no such image.' });
  },

  async addPhoto(req, res) {
    const image = Buffer.isBuffer(req.body) && req.body.length > 0 ? req.body : undefined;
    res.status(201).json(await photos.add(userOf(req).id, field(req, 'title') || req.query.title, image));
  },
});
