export { configurationXml, type ToolConfiguration } from './configuration';
export { launchErrorHandler, type LaunchErrorOptions } from './error-handler';
export type { LaunchErrorTexts } from './error-texts';
export { extContentUrl, type ExtContent } from './ext-content';
export type { Launch } from './launch';
export { checkMigrationClaim } from './migration-claim';
export {
  createOutcomes,
  OutcomeError,
  type Outcomes,
  type OutcomesOptions,
  type OutcomesWithSubmit,
} from './outcomes';
export { answerSelection, returnUrl, type ContentItem } from './returning';
export { createRoster, RosterError, type Roster, type RosterOptions } from './roster';
export type { Member } from './roster-members';
export { signForm, type SignedForm, type SignFormOptions } from './sign-form';
