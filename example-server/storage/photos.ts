import { randomUUID } from 'node:crypto';
import { timeFromNow, type Database } from './database';

export interface Photo {
  id: string;
  title: string;
  /** Null for a photo that has only a title. */
  type: string | null;
  createdAt: string;
}

export const MAX_IMAGE_BYTES = 1024 * 1024;
const MAX_PHOTOS = 200;

// The type is detected from the content, since the sender may lie. SVG is left out because it can hold scripts.
const IMAGE_TYPES = {
  'image/png': /^89504e470d0a1a0a/,
  'image/jpeg': /^ffd8ff/,
  'image/gif': /^47494638/,
  'image/webp': /^52494646.{8}57454250/,
};

export class InvalidPhotoError extends Error {
  readonly status = 400;
}

const isId = (id: string): boolean => /^[\w-]+$/.test(id);

/** Every method takes the owner, so no query can reach another user's photos. */
export class Photos {
  constructor(private readonly db: Database) {}

  list(userId: string): Promise<Photo[]> {
    return this.of(userId)
      .select(['id', 'title', 'type', 'created_at as createdAt'])
      .orderBy('created_at', 'desc')
      .execute();
  }

  async image(userId: string, id: string): Promise<{ type: string; bytes: Buffer } | undefined> {
    const row = isId(id)
      ? await this.of(userId).select(['type', 'image']).where('id', '=', id).executeTakeFirst()
      : undefined;
    return row?.type && row.image ? { type: row.type, bytes: Buffer.from(row.image, 'base64') } : undefined;
  }

  async add(userId: string, title: unknown = '', image?: Buffer): Promise<Photo> {
    if (typeof title !== 'string' || title.length > 200 || /\p{Cc}/u.test(title))
      throw new InvalidPhotoError('A title is one line of at most 200 characters.');
    if (!title.trim() && !image) throw new InvalidPhotoError('Give a title, an image or both.');
    const type =
      image && Object.entries(IMAGE_TYPES).find(([, start]) => start.test(image.toString('hex', 0, 12)))?.[0];
    if (image && !type) throw new InvalidPhotoError('The image must be a JPEG, PNG, GIF or WebP.');
    if ((await this.list(userId)).length >= MAX_PHOTOS)
      throw new InvalidPhotoError(`An account holds at most ${MAX_PHOTOS} photos.`);

    const { createdAt, ...photo } = {
      id: randomUUID(),
      title: title.trim() || 'Untitled',
      type: type ?? null,
      createdAt: timeFromNow(),
    };
    await this.db
      .insertInto('photos')
      .values({ ...photo, user_id: userId, image: image?.toString('base64'), created_at: createdAt })
      .execute();
    return { ...photo, createdAt };
  }

  async remove(userId: string, id: string): Promise<void> {
    if (isId(id))
      await this.db.deleteFrom('photos').where('user_id', '=', userId).where('id', '=', id).execute();
  }

  private of(userId: string) {
    return this.db.selectFrom('photos').where('user_id', '=', userId);
  }
}
