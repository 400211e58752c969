/** How the paths below test/ start, of the suites that need a server, a browser or another language, or run the docs. */
module.exports = [
  '.*browser',
  'cli/(copy-servers|import-guide)',
  'example-server/(configuration|restarts-and-outages)',
  'frameworks/recipes',
  'gateway/',
  'interop/(oauth2|oauthlib|other-languages|test-lms)',
  'lti/roster-memory',
  'package/(docs|guides|quick-start|types)',
  'proxies/',
  'stores/(mariadb|mysql|postgres|redis|release-before)',
];
