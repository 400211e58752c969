import type { Request, RequestHandler, Response } from 'express';
import multer from 'multer';
import type { Services } from '../services';
import { InvalidPhotoError, MAX_IMAGE_BYTES } from '../storage/photos';
import type { Form } from '../web/forms';
import { field, PageError, param, userOf } from '../web/requests';

// No nesting: a field named a[400000000] would make a list of that length.
const upload = multer({
  limits: { fileSize: MAX_IMAGE_BYTES, files: 1, fields: 5, fieldSize: 1000, fieldNestingDepth: 0 },
}).single('image');

export const receiveImage: RequestHandler = (req, res, next) =>
  upload(req, res, (error: unknown) => {
    // The fields before the image have been read, so the form can be shown again with them.
    res.locals.isTooLarge = error instanceof multer.MulterError && error.code === 'LIMIT_FILE_SIZE';
    next(error && !res.locals.isTooLarge ? new PageError(400, 'This form could not be read.') : undefined);
  });

export function photoPages({ photos }: Services): { list: RequestHandler; add: Form; remove: Form } {
  async function show(req: Request, res: Response, errors = {}): Promise<void> {
    res.render('photos', { photos: await photos.list(userOf(req).id), caption: field(req, 'title'), errors });
  }
  return {
    list: (req, res) => show(req, res),
    add: {
      next: () => '/photos',
      async act(req, res) {
        try {
          if (res.locals.isTooLarge) throw new InvalidPhotoError('Choose an image of at most 1 MB.');
          await photos.add(userOf(req).id, field(req, 'title'), req.file?.buffer);
          return true;
        } catch (error) {
          if (!(error instanceof InvalidPhotoError)) throw error;
          await show(req, res.status(400), { image: error.message });
          return false;
        }
      },
    },
    remove: {
      next: () => '/photos',
      act: (req) => photos.remove(userOf(req).id, param(req, 'id')).then(() => true),
    },
  };
}
