import { CommanderError } from 'commander';
import { createProgram } from './program';
import { tell, terminals, UsageError, type Terminal } from './terminal';

const aboutCommands = (args: readonly string[]): string =>
  args[0] === 'admin'
    ? 'Name a command, such as consumers list or grants revoke. See oauth1 admin --help.'
    : 'Name a command: sign, verify, authorize, request, check, lms or admin. See oauth1 --help.';

function report(error: Error, args: readonly string[]): number {
  if (error instanceof CommanderError) {
    if (error.exitCode === 0) return 0;
    const isBare = error.code === 'commander.help';
    // The value of a mistyped option may be a secret.
    const message = error.message
      .replace(/^error: /, '')
      .replace(/\s+/g, ' ')
      .replace(/(unknown option '(?:--[^=']*|-\w)).*'/, "$1'");
    tell(`oauth1: ${isBare ? aboutCommands(args) : message}`);
    return 2;
  }
  // fetch() reports a network failure as a TypeError, with the reason as its cause.
  if (error.name === 'TypeError' && /^(?:fetch failed|terminated)$/.test(error.message)) {
    const { message, code } = (error.cause ?? error) as NodeJS.ErrnoException;
    tell(`oauth1: The connection failed: ${message || String(code)}`);
    return 1;
  }
  tell(`oauth1: ${error.message}`);
  return error instanceof UsageError || error.name === 'TypeError' ? 2 : 1;
}

/** Runs the command `oauth1` with these arguments, and returns its exit code. */
export const run = (args: readonly string[], terminal: Terminal): Promise<number> =>
  terminals.run(terminal, () =>
    createProgram()
      .parseAsync(args, { from: 'user' })
      .then(
        () => terminal.exitCode ?? 0,
        (error: unknown) => report(error as Error, args),
      ),
  );
