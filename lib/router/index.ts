export type {
  ConsumerPage,
  DeveloperPage,
  DeveloperProblemPage,
  SecretPage,
  TokenPage,
} from './developer/models';
export { formScript } from './form-script';
export type { AppsPage, DeniedPage, DialogPage, ProblemPage, VerifierPage } from './models';
export type { RouterOptions } from './options';
export { createRouter } from './router';
export type { Texts } from './texts';
