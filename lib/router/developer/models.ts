// What the developer's pages show. Every string is plain text, which a template has to escape.
import type { Consumer } from '../../provider/consumers/consumer';
import type { Grant } from '../../provider/grants/grant';
import type { Tenant } from '../../provider/tenants';
import type { Form, PageBase, Scope } from '../models';

/** It also sends its `values`, with one of the `callbacks` on each line, and `scopes` for each one that is ticked. */
export interface DetailsForm extends Form {
  values: Record<'name' | 'site' | 'callbacks' | 'publicKey', string>;
  scopes: (Scope & { isChecked: boolean })[];
  /** By field, what is wrong with what was sent. */
  faults: Partial<Record<keyof DetailsForm['values'] | 'scopes', string>>;
}

export interface OwnConsumer {
  consumer: Consumer;
  /** With `needsApproval`, one is also `waiting` if the reason for its disabling was not recorded. */
  status: 'enabled' | 'waiting' | 'disabled';
  /** The URL of the consumer's own page. */
  url: string;
}

export interface DeveloperPage extends PageBase {
  consumers: OwnConsumer[];
  form: DetailsForm;
  needsApproval: boolean;
  /** How many consumers one owner may have, and whether the form has just been refused for that reason. */
  limit: number;
  isOverLimit: boolean;
  /** Whether the user has just removed one. */
  hasRemoved: boolean;
}

export interface FirstCall {
  endpoints: Record<'requestToken' | 'authorize' | 'accessToken', string>;
  /** For a shell. Undefined if the consumer can get no token through the dialog. */
  command: string | undefined;
}

export interface ConsumerPage extends PageBase, OwnConsumer, FirstCall {
  form: DetailsForm;
  needsApproval: boolean;
  /** Those that the operator has given it, and that its owner cannot change. */
  fixedScopes: Scope[];
  /** Until when the previous secret works, if it still does. `consumer.earlierSecrets` has all of them. */
  oldSecretUntil: number | null;
  /** It also sends one of the values as `overlap`. The first is the default. */
  rotation: Form & { overlaps: { value: string; label: string }[]; isRefused: boolean };
  /** It also sends `confirm`. */
  removal: Form & { isUnconfirmed: boolean };
  /**
   * Undefined unless `personalTokens` is on. `form` makes one while there are fewer than `limit`, and also sends
   * `token_name`, and one of `tenants` as `tenant`. Each token's own form revokes it.
   */
  personalTokens:
    | {
        form: Form;
        limit: number;
        tenants: Tenant[] | undefined;
        tokens: { grant: Grant; name: string; tenant: Tenant | undefined; form: Form }[];
      }
    | undefined;
  hasSaved: boolean;
  listUrl: string;
}

export interface SecretPage extends PageBase, OwnConsumer, FirstCall {
  secret: string;
  oldSecretUntil: number | null;
}

export interface TokenPage extends PageBase, OwnConsumer {
  token: string;
  secret: string;
  sessionHandle: string | undefined;
}

export interface DeveloperProblemPage extends PageBase {
  reason: 'notAllowed' | 'notFound' | 'badForm';
  listUrl: string;
}

export interface DeveloperModels {
  developer: DeveloperPage;
  consumer: ConsumerPage;
  secret: SecretPage;
  token: TokenPage;
  developerProblem: DeveloperProblemPage;
}
