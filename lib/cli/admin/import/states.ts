// What a column that we do not store says about its row, judged by the column's name and the cell's value.
import { BadRow, optionalText, time } from './cells';

/** `nothing` is what an empty cell says. */
export type Verdict = 'live' | 'dead' | 'unsure' | 'nothing';

export interface Sign {
  /** Whether a row that leaves the column empty is in doubt, even if all rows do. */
  readonly mustBeFilled?: boolean;
  /** What else the operator should know before choosing a flag. */
  readonly advice?: string;
  read(value: string): Verdict;
}

export const PAST = '(a past time)';
export const FUTURE = '(a future time)';
export const UNKNOWN = '(other)';

const ENDED =
  'revoked|invalid|invalidated|expired|deleted|removed|destroyed|discarded|disabled|deactivated|inactive|' +
  'blocked|banned|suspended|cancell?ed|withdrawn|rejected|denied';
const MAY_BE_ENDED =
  '.*(?:revo[ck]|delet|disabl|suspen|invalid|deactiv|cancel|terminat).*|' +
  '(?:is)?(?:archived|trashed|retired|obsolete|closed|ended|void|locked|dead|pending|unauthori[sz]ed|unapproved)';
const ABOUT_SOMETHING_ELSE = '(?:last|xauth|email|callback)_';
const IN_USE = 'active|enabled|valid|live';
const AGREED = 'approved|authori[sz]ed|accepted|activated';

const exactly = (pattern: string): RegExp => new RegExp(`^(?:${pattern})$`, 'i');
const withWord = (pattern: string): RegExp => new RegExp(`(?:^|_)(?:${pattern})(?:_|$)`);
const named = (pattern: string): RegExp =>
  exactly(`(?:is_?|was_?)?(?:oauth_?)?(?:token_?|consumer_?|client_?|app_?)?(?:${pattern})`);
const orWhen = (pattern: string): string => `(?:date_?)?(?:${pattern})(?:_?(?:at|on|date|time|flag))?`;

const YES = exactly('1|t|true|y|yes|on');
const NO = exactly('0|f|false|n|no|off');
const IS_ENDED = exactly(ENDED);
const IS_IN_USE = exactly(IN_USE);
const IS_AGREED = exactly(AGREED);
const IS_ACCESS_TOKEN = exactly('(?:.*::)?(?:oauth_?)?access(?:[ _-]?token)?');
const IS_OTHER_TOKEN = exactly(
  '(?:.*::)?(?:(?:oauth_?)?(?:request|refresh)(?:[ _-]?token)?|temporary|oauth2(?:token|verifier))',
);

/** MySQL's BIT(1), as its clients write it. */
const BITS = new Map(
  Object.entries({ 0: ['\0', '\\0', '0x00', "b'0'"], 1: ['\x01', '0x01', "b'1'"] }).flatMap(([bit, forms]) =>
    forms.map((form) => [form, bit]),
  ),
);

function orUndefined<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof BadRow) return undefined;
    throw error;
  }
}

/** A cell as text, to compare it. Empty if it is absent. */
export function textOf(cell: unknown): string {
  if (typeof cell === 'boolean') return String(cell);
  return BITS.get(cell as string) ?? orUndefined(() => optionalText('', cell) ?? '') ?? UNKNOWN;
}

/** The same, with every time as past, future or, for "never", empty. */
export function valueOf(cell: unknown, now: number): string {
  const written = textOf(cell);
  if (written.length < 6 && !/[a-z]/i.test(written)) return written;
  const moment = orUndefined(() => time('', cell) ?? null);
  if (moment === undefined) return written;
  if (moment === null) return '';
  return moment <= now ? PAST : FUTURE;
}

const isSet = (value: string): boolean => YES.test(value) || value === PAST;
const liveIf = (isLive: boolean): Verdict => (isLive ? 'live' : 'unsure');

const marksEnd: Sign = { read: (value) => (NO.test(value) ? 'nothing' : isSet(value) ? 'dead' : 'unsure') };
const mayMarkEnd: Sign = { read: (value) => (NO.test(value) ? 'nothing' : 'unsure') };
const marksUse: Sign = {
  mustBeFilled: true,
  read: (value) => (NO.test(value) ? 'dead' : liveIf(YES.test(value))),
};
const mayMarkUse: Sign = { mustBeFilled: true, read: (value) => liveIf(YES.test(value)) };
const approval: Sign = { mustBeFilled: true, read: (value) => liveIf(isSet(value)) };

export type Signs = readonly (readonly [RegExp, Sign])[];

const STATE = /status|(?:^|_)(?:state|stage)(?:_|$)/;
const EXPIRY = withWord(
  '.*expir.*|exp|ttl|life_?(?:time|span)|.*until|valid_?(?:to|till|thru|through|for)|validity|ends?|timeout|deadline|duration|not_?after|max_?age',
);

/** The first name that matches counts. */
const COMMON: Signs = [
  [named(orWhen(ENDED)), marksEnd],
  [named(IN_USE), marksUse],
  [named(orWhen(AGREED)), approval],
  [new RegExp(`(?:^|_|is)(?:not|non|never|un)_?(?:${ENDED}|expir)`), mayMarkUse],
  [EXPIRY, mayMarkEnd],
  [withWord(`${ENDED}|${MAY_BE_ENDED}`), mayMarkEnd],
  [new RegExp(`^(?!${ABOUT_SOMETHING_ELSE}).*${withWord(`${IN_USE}|${AGREED}`).source}`), mayMarkUse],
];

const stateOf = (isLive: (value: string) => boolean): Sign => ({
  read: (value) => (IS_ENDED.test(value) ? 'dead' : liveIf(isLive(value))),
});

export const CONSUMER_SIGNS: Signs = [
  [STATE, stateOf((value) => IS_IN_USE.test(value) || IS_AGREED.test(value))],
  ...COMMON,
];

export const GRANT_SIGNS: Signs = [
  // "Approved" is often the state of a request token that is not yet exchanged.
  [STATE, stateOf((value) => IS_IN_USE.test(value) || IS_ACCESS_TOKEN.test(value))],
  [
    named('_*(?:grant_?|.*token_?)?(?:type|kind|class|discriminator)(?:_?id)?'),
    {
      advice: 'In django-oauth-plus, token_type is 1 for a request token and 2 for an access token.',
      read: (value) => (IS_OTHER_TOKEN.test(value) ? 'dead' : liveIf(IS_ACCESS_TOKEN.test(value))),
    },
  ],
  [exactly('is_?request(?:_?token)?|(?:is_?)?temporary'), marksEnd],
  [exactly('is_?access(?:_?token)?'), marksUse],
  [
    exactly('is_approved'),
    { ...approval, advice: 'In django-oauth-plus, is_approved is false for every access token.' },
  ],
  ...COMMON,
];

/** Undefined if the name suggests no state, kind or expiry. */
export function signOf(name: string, signs: Signs): Sign | undefined {
  const words = name
    .trim()
    .replace(/(?<=[a-z])(?=[A-Z])|[^\p{L}\d]+/gu, '_')
    .toLowerCase();
  return signs.find(([pattern]) => pattern.test(words))?.[1];
}

/** For a column whose name tells nothing. */
export const soundsDead = (cell: unknown): cell is string =>
  typeof cell === 'string' && (IS_ENDED.test(cell) || /^request(?:[ _]?token)?$/i.test(cell));

/** Whether it is a small number or plain words, which no generated secret is. */
export const isShowable = (value: string): boolean =>
  [PAST, FUTURE].includes(value) ||
  /^(?:-?\d{1,7}|[a-z]|no|on|oauth2(?:token|verifier))$/i.test(value) ||
  (value.length <= 24 &&
    /^(?:(?:[A-Za-z][a-z]{2,11}|[A-Z]{3,12})(?:[ _-]|(?<=[a-z])(?=[A-Z])|$))+$/.test(value));
