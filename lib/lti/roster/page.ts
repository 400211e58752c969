// What the roster's two services have in common.

/** One membership, as the LMS wrote it. A text that it left out is empty. */
export interface Entry {
  id: string;
  /** With commas between them. */
  roles: string;
  isActive: boolean | undefined;
  name: string;
  givenName: string;
  familyName: string;
  email: string;
  sourcedId: string;
  resultSourcedId: string;
}

export interface Page {
  entries: Entry[];
  next?: string | undefined;
}

/** Says why a page cannot be used. The caller adds the status, and removes secrets. */
export class RosterPageError extends Error {}

export function checkId(id: string): string {
  if (!id) throw new RosterPageError('A member has no id.');
  return id;
}
