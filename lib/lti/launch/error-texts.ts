// Every word on the page of a launch that has failed. Each text says what happened, and who can fix it.

export const ENGLISH = {
  /** A language tag. */
  lang: 'en',
  dir: 'ltr',
  back: 'Back to the course',
  /** The refusal's own words, if the signature was right. An empty text leaves them out. */
  details: 'Details: {details}',

  unknownKeyTitle: 'This tool does not know your site',
  unknownKeyText:
    'Your learning platform sent a consumer key that this tool does not know, or that has been turned off. ' +
    "Whoever added the tool to the course should compare the key with the one from the tool's provider.",

  wrongSignatureTitle: "The tool's secret or address is wrong",
  wrongSignatureText:
    'This tool could not confirm that the request came from your learning platform. ' +
    'Whoever added the tool to the course should enter the shared secret again, and check the launch URL. ' +
    "If both are right, the tool's provider should check which public address the tool is set up for.",

  signatureMethodTitle: 'This tool does not accept this kind of signature',
  signatureMethodText:
    'Your learning platform signed the request by a method that this tool does not accept. ' +
    "The platform's administrator and the tool's provider have to agree on one.",

  clockTitle: 'This link is too old, or a clock is wrong',
  clockText:
    'Open the tool again from your course. If you see this page again, the clocks of your learning platform ' +
    "and of this tool disagree, and the platform's administrator or the tool's provider has to set theirs.",

  reloadTitle: 'Open this tool again from your course',
  reloadText:
    'Each visit from your course works only once, so this page cannot be reloaded or reached with the Back ' +
    'button. Nothing is broken.',

  missingFieldTitle: 'Some information is missing',
  missingFieldText:
    'Your learning platform left out something that this tool needs. ' +
    "Whoever added the tool to the course should check its settings, or show this page to the tool's provider.",

  invalidTitle: 'This tool cannot read the request',
  invalidText:
    'Your learning platform sent something that this tool cannot accept. ' +
    "Whoever added the tool to the course should check its settings, or show this page to the tool's provider.",

  lti13Title: 'This tool was added with the wrong LTI version',
  lti13Text:
    'Your learning platform tried to open it with LTI 1.3, but it uses LTI 1.1. ' +
    "The platform's administrator should add it again as an LTI 1.1 tool, with a consumer key and a shared secret.",

  noKeyTitle: 'This tool was added without a key',
  noKeyText:
    'Your learning platform did not sign the request. ' +
    "Whoever added the tool to the course should enter the consumer key and the shared secret from the tool's provider.",

  noLaunchTitle: 'Open this tool from your course',
  noLaunchText:
    'This address works only when a learning platform opens it. If you did come from your course, ' +
    'whoever added the tool should check that it is an external (LTI) tool, and that its URL is exact, including https.',

  deniedTitle: 'You do not have access to this tool',
  deniedText: "If you think that you should, ask your teacher or the tool's provider.",

  busyTitle: 'This tool is busy',
  busyText:
    "Wait a few minutes, and open it again from your course. If this goes on, tell the tool's provider.",
};

export type LaunchErrorTexts = Partial<typeof ENGLISH>;

type CauseOf<Name> = Name extends `${infer Cause}Title` ? Cause : never;

/** The reasons for a failure. Each has a title and a text above. */
export type Cause = CauseOf<keyof typeof ENGLISH>;
