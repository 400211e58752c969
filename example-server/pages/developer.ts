import type { Request, RequestHandler, Response } from 'express';
import { InvalidConsumerError, type Consumer, type ConsumerDetails } from 'oauth1-provider';
import type { Services } from '../services';
import { field, fields, PageError, param, redirect, userOf } from '../web/requests';

type Pages = Record<
  'list' | 'register' | 'edit' | 'update' | 'rotateSecret' | 'issueToken' | 'remove',
  RequestHandler
>;

const DAY = 24 * 60 * 60;

const detailsIn = (req: Request): ConsumerDetails => ({
  name: field(req, 'name'),
  site: field(req, 'site').trim(),
  callbacks: field(req, 'callbacks')
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean),
  scopes: fields(req, 'scopes'),
  publicKey: field(req, 'publicKey').trim(),
});

function faultsOf(error: unknown): object {
  if (error instanceof InvalidConsumerError) return error.fields;
  throw error;
}

export function developerPages({ provider }: Services): Pages {
  const { consumers, grants, scopes } = provider;

  async function ownConsumer(req: Request): Promise<Consumer> {
    const consumer = await consumers.find(param(req, 'key'));
    if (consumer?.ownerId !== userOf(req).id) throw new PageError(404, 'You have no such app.');
    return consumer;
  }

  async function showList(req: Request, res: Response, values: ConsumerDetails, errors = {}): Promise<void> {
    res.render('developer-apps', {
      apps: await consumers.list({ ownerId: userOf(req).id }),
      values,
      errors,
      scopes,
    });
  }

  /** Straight in the answer, so that a secret is kept nowhere in between. */
  function showOnce(
    res: Response,
    title: string,
    consumer: Consumer,
    credentials: Record<string, string | undefined>,
  ): void {
    res.render('credentials', {
      title,
      consumer,
      credentials: Object.entries({ 'Consumer key': consumer.key, ...credentials }),
    });
  }

  return {
    list: (req, res) => showList(req, res, { name: '', callbacks: ['oob'], scopes: Object.keys(scopes) }),
    async register(req, res) {
      const ownerId = userOf(req).id;
      try {
        const { consumer, secret } = await consumers.register({ ...detailsIn(req), ownerId });
        showOnce(res, 'App registered', consumer, { 'Consumer secret': secret });
      } catch (error) {
        await showList(req, res.status(400), detailsIn(req), faultsOf(error));
      }
    },
    async edit(req, res) {
      const consumer = await ownConsumer(req);
      res.render('developer-app', { consumer, values: consumer, errors: {}, scopes });
    },
    async update(req, res) {
      const consumer = await ownConsumer(req);
      try {
        await consumers.update(consumer.key, detailsIn(req));
        redirect(res, '/developer/apps');
      } catch (error) {
        res
          .status(400)
          .render('developer-app', { consumer, values: detailsIn(req), errors: faultsOf(error), scopes });
      }
    },
    async rotateSecret(req, res) {
      const { key } = await ownConsumer(req);
      const { consumer, secret } = await consumers.rotateSecret(key, {
        overlap: field(req, 'overlap') ? DAY : 0,
      });
      showOnce(res, 'New secret', consumer, { 'Consumer secret': secret });
    },
    async issueToken(req, res) {
      const consumer = await ownConsumer(req);
      const { token, secret, sessionHandle } = await grants.issue(consumer.key, { userId: userOf(req).id });
      showOnce(res, 'Personal token', consumer, {
        Token: token,
        'Token secret': secret,
        'Session handle': sessionHandle,
      });
    },
    async remove(req, res) {
      await consumers.remove((await ownConsumer(req)).key);
      redirect(res, '/developer/apps');
    },
  };
}
