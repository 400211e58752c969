// Every word on the pages. A name in braces is filled in.
import { DEVELOPER_TEXTS } from './developer/texts';

export const ENGLISH = {
  /** A language tag, for the page and for dates and durations. */
  lang: 'en',
  dir: 'ltr',
  signedInAs: 'You are signed in as {user}.',
  unsent: 'Your form was not carried out, and nothing has changed. Check this page, and send it again.',

  dialogTitle: 'Allow {app} to use your account?',
  notYou: 'Not you?',
  site: 'Its developer gives {site} as its site.',
  unverified:
    'Nobody has reviewed this app, and its developer has chosen its name. Allow it only if you trust it.',
  hasAccess: 'It has access already, and keeps that whatever you choose here.',
  tenant: 'For which workspace',
  onlyTenant: 'This is for the workspace {tenant}.',
  noTenant: 'You are in no workspace, so you cannot give an app access.',
  hasAccessIn: 'It has access to {tenant} already, and keeps that.',
  scopes: 'It asks to:',
  noScopes: 'It will know which account is yours, and asks for nothing more.',
  lifetime: 'For how long',
  untilRevoked: 'Until I revoke it',
  nextSite: 'Next you go to {destination}.',
  nextApp: 'Next you go to the app that opens {destination} links.',
  nextVerifier: 'Next you get a code to type into the app.',
  allow: 'Allow',
  deny: 'Deny',

  verifierTitle: 'Your code for {app}',
  verifierText: 'Type this code into the app. Give it to nobody else.',

  deniedTitle: 'Access denied',
  deniedText: '{app} has not been given access. You can close this page.',
  deniedKeeps: '{app} has been given nothing new, but keeps the access that you gave it earlier.',
  toApps: 'Review or revoke its access',

  unknownTitle: 'This link is unknown or has been used',
  expiredTitle: 'This link has expired',
  otherUserTitle: 'This page was opened for another account',
  refusedTitle: 'This app cannot be given access',
  invalidTitle: 'This request cannot go on',
  startAgain: 'Go back to the app that sent you here, and start again.',
  doneTitle: 'This has been done already',
  doneText:
    'Only your first answer to this form counts. If the app did not get it, start again there. If you have missed a secret, make a new one.',
  allowedBeforeTitle: 'You have allowed this app already',
  deniedBeforeTitle: 'You have denied this app already',
  changeOfMind:
    'That answer still counts. You can revoke access on the page of apps, or start again from the app.',
  staleFormTitle: 'This form has expired',
  staleFormText: 'Nothing was changed. Go back, reload the page, and try again.',

  appsTitle: 'Apps with access to your account',
  noApps: 'No app has access to your account.',
  appInTenant: '{app} in {tenant}',
  leftTenant:
    'You have left this workspace. The app has this access again if you come back, unless you revoke it.',
  appDisabled: 'This app is disabled. It has this access again if it is enabled, unless you revoke it.',
  appUnreviewed: 'Nobody has reviewed this app, and its developer has chosen its name.',
  since: 'It has had access since {date}.',
  until: 'Its access ends on {date}.',
  may: 'It may:',
  scopeUntil: '{scope}, until {date}',
  revoke: 'Revoke',
  revokeApp: 'Revoke {app}',
  revoked: '{app} has no access any more.',
  backTo: 'Back to {service}',
  lastUsed: 'It was last used on {date}.',
  noUseRecorded: 'No use has been recorded.',

  noCookieTitle: 'This site could not set its cookie',
  noCookieText:
    "The session's cookie did not arrive, because of a fault in the site's set-up. Please tell its operator.",
  lostCookieText:
    "The session's cookie did not arrive. Let your browser keep this site's cookies, and start again.",

  ...DEVELOPER_TEXTS,
};

/** A text can use the names in braces that the English one has, such as {app}, {user}, {date} or {service}. */
export type Texts = typeof ENGLISH & {
  /** In place of the provider's own words for its scopes. */
  scopeDescriptions?: Readonly<Record<string, string>> | undefined;
};

const UNITS = [
  ['year', 365 * 86_400],
  ['day', 86_400],
  ['hour', 3600],
  ['minute', 60],
  ['second', 1],
] as const;

export function durationIn(lang: string, seconds: number): string {
  const [unit, size] = UNITS.find(([, length]) => seconds % length === 0) ?? ['second', 1];
  return new Intl.NumberFormat(lang, { style: 'unit', unit, unitDisplay: 'long' }).format(seconds / size);
}

/** The app may take the language from a request, so only this many formatters are kept. */
const MAX_LANGUAGES = 100;

/**
 * Times are shown in UTC, since the server does not know the user's zone. Making a formatter costs far more than
 * using it.
 */
function formatting(style: Intl.DateTimeFormatOptions): (lang: string, time: number) => string {
  const formatters = new Map<string, Intl.DateTimeFormat>();
  return (lang, time) => {
    if (formatters.size > MAX_LANGUAGES) formatters.clear();
    const formatter = formatters.get(lang) ?? new Intl.DateTimeFormat(lang, { ...style, timeZone: 'UTC' });
    formatters.set(lang, formatter);
    return `${formatter.format(time)} (UTC)`;
  };
}

export const dateIn = formatting({ dateStyle: 'long' });
export const timeIn = formatting({ dateStyle: 'long', timeStyle: 'short' });
