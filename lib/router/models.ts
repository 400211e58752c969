// What each page shows. Every string is plain text, which a template has to escape.
import type { Consumer } from '../provider/consumers/consumer';
import type { Tenant } from '../provider/tenants';
import type { CookieFault } from '../express/transaction/session';
import type { Service } from './service';
import type { Texts } from './texts';

export interface Scope {
  name: string;
  description: string;
}

export interface PageBase {
  texts: Texts;
  /** The one string that is HTML. Put it into the head unescaped, and a double click sends a form once. */
  formScript: string;
  /** Whether the user has just sent one of this page's forms, and it was not carried out. Say so. */
  isUnsent: boolean;
  /** What to call the signed-in user, if that is known. */
  userName: string | undefined;
  /** The router's option of that name. */
  service?: Service | undefined;
}

export interface Link {
  url: string;
  label: string;
}

/** Post `fields` as hidden inputs to `action`. */
export interface Form {
  action: string;
  fields: Record<string, string>;
}

/** What a consumer has from all of the user's live grants. Times are in milliseconds, and null is no end. */
export interface Access {
  scopes: (Scope & { expiresAt: number | null })[];
  createdAt: number;
  expiresAt: number | null;
}

/** Its form also sends a `scope` for each one granted, `expires_in` if there are lifetimes, `tenant` if there are several, and `cancel` to deny. */
export interface DialogPage extends PageBase {
  /** Tell the user if it is not `reviewed`. */
  consumer: Consumer;
  /** Tick only those that are checked, since the user may have unticked others before their session ended. */
  scopes: (Scope & { isChecked: boolean })[];
  /**
   * Undefined if the consumer has none yet. With several tenants, this covers only the grants that have no tenant.
   */
  access: Access | undefined;
  /** Undefined if the provider has none. The first is the default, and with an empty list the user can only deny. */
  tenants: (Tenant & { access: Access | undefined })[] | undefined;
  /** The first is the default. `value` is for `expires_in`. */
  lifetimes: { value: string; label: string }[];
  /** The origin of a web callback, or the scheme of an app's. Undefined if the user gets a verifier to type. */
  destination: { kind: 'site' | 'app'; name: string } | undefined;
  /** Of this dialog. As the `formaction` of its buttons, it shows the request token to your `signedIn`. */
  url: string;
  /** What the router's `switchAccount` returns. */
  switchAccountUrl: string | undefined;
  form: Form;
}

export interface VerifierPage extends PageBase {
  consumer: Consumer;
  verifier: string;
}

export interface DeniedPage extends PageBase {
  consumer: Consumer;
  /** What it keeps from earlier grants, which the user can revoke at `appsUrl`. */
  access: Access | undefined;
  appsUrl: string;
}

export interface ProblemPage extends PageBase {
  /**
   * A link that has been used is `unknown` too. `done` is for a form that has been carried out before, and the next
   * two are for a dialog that has had the opposite answer.
   */
  reason:
    | 'done'
    | 'allowedBefore'
    | 'deniedBefore'
    | 'refused'
    | 'unknown'
    | 'expired'
    | 'otherUser'
    | 'staleForm'
    | 'invalid';
  /** Why the app has `refused`, in its own words. */
  advice?: string | undefined;
  /** Present if the form came without the session's cookie. `notSet` is a fault of the server's set-up. */
  cookie?: CookieFault | undefined;
  /** Where the user can go on. */
  links: Link[];
}

export interface AppsPage extends PageBase {
  apps: (Access & {
    /** Tell the user if it is `disabled`, or not `reviewed`. */
    consumer: Consumer;
    /** Each app has a row for each tenant. One that the user has left has its id for a name. */
    tenant?: (Tenant & { hasLeft: boolean }) | undefined;
    /** Absent if no use is recorded, which does not prove that there was none. */
    lastUsedAt?: number | undefined;
    form: Form;
  })[];
  /** Whether the user has just revoked one, and its name. */
  hasRevoked: boolean;
  revokedApp: string | undefined;
}

export interface Models {
  dialog: DialogPage;
  verifier: VerifierPage;
  denied: DeniedPage;
  problem: ProblemPage;
  apps: AppsPage;
}
