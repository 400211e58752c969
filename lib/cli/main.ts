#!/usr/bin/env node
import { CommanderError } from 'commander';
import { createProgram } from './program';
import { flushed, tell, UsageError } from './terminal';

/** Time for the app's own event listeners to finish. */
const GRACE_MS = 300;

const aboutCommands = (): string =>
  process.argv[2] === 'admin'
    ? 'Name a command, such as consumers list or grants revoke. See oauth1 admin --help.'
    : 'Name a command: sign, verify, authorize, request, check, lms or admin. See oauth1 --help.';

function report(error: Error): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    const isBare = error.code === 'commander.help';
    // The value of a mistyped option may be a secret.
    const message = error.message
      .replace(/^error: /, '')
      .replace(/\s+/g, ' ')
      .replace(/(unknown option '(?:--[^=']*|-\w)).*'/, "$1'");
    tell(`oauth1: ${isBare ? aboutCommands() : message}`);
    return 2;
  }
  // fetch() reports a network failure as a TypeError, with the reason as its cause.
  if (error instanceof TypeError && /^(?:fetch failed|terminated)$/.test(error.message)) {
    const { message, code } = (error.cause ?? error) as NodeJS.ErrnoException;
    tell(`oauth1: The connection failed: ${message || String(code)}`);
    return 1;
  }
  tell(`oauth1: ${error.message}`);
  return error instanceof UsageError || error instanceof TypeError ? 2 : 1;
}

// The reader has had enough, as `head` does.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : report(error)),
);

void createProgram()
  .parseAsync()
  .catch((error: unknown) => (process.exitCode = report(error as Error)))
  .then(flushed)
  // An app's module may hold a pool or a server open.
  .then(() => setTimeout(() => process.exit(), GRACE_MS).unref());
