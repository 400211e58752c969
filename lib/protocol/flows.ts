/** The kinds of call that a consumer signs with no user's grant. */
export const FLOWS = ['two-legged', 'lti'] as const;

export type Flow = (typeof FLOWS)[number];
