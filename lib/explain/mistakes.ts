import { ENCODING_MISTAKES } from './encoding-mistakes';
import { KEY_MISTAKES } from './key-mistakes';
import { PARAMETER_MISTAKES } from './parameter-mistakes';
import type { Mistake } from './recipe';
import { URL_MISTAKES } from './url-mistakes';

const TABLE = [...URL_MISTAKES, ...KEY_MISTAKES, ...ENCODING_MISTAKES, ...PARAMETER_MISTAKES];

export type MistakeCode = (typeof TABLE)[number]['code'];

/** Commonest first: where several fit, the earlier wins. */
export const MISTAKES: readonly Mistake<MistakeCode>[] = TABLE;
