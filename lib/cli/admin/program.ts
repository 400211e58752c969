import type { Command } from 'commander';
import { internalsOf } from '../../provider/internals';
import type { Provider } from '../../provider/provider';
import { collect } from '../terminal';
import { loadProvider, systemUser, type AdminFlags } from './app';
import {
  addConsumer,
  describeConsumer,
  enableConsumer,
  listConsumers,
  removeConsumer,
  rotateSecret,
  switchConsumer,
  updateConsumer,
} from './consumers';
import { copyStore } from './copy/command';
import { issueGrant, listGrants, revokeGrants } from './grants';
import { importing } from './import/command';
import { show } from './output';
import { showUsage } from './usage';
import { verifyStored } from './verify';

type Action = (provider: Provider, flags: never, argument: string) => Promise<void>;

function command(parent: Command, usage: string, description: string, action: Action): Command {
  const child = parent.command(usage).description(description);
  return child.action(async () => {
    const flags = { actor: systemUser(), ...child.optsWithGlobals<AdminFlags>() };
    const provider = await loadProvider(flags.app);
    const { events } = internalsOf(provider).context;
    // The app's listeners may still be writing their audit trail, also after a failure.
    await action(provider, flags as never, child.args[0] ?? '').finally(() => events.settled());
  });
}

const inPages = (base: Command): Command =>
  base
    .option('--limit <count>', 'default: all')
    .option('--after <cursor>', 'go on where a list with --limit ended');

const withDetails = (base: Command): Command =>
  base
    .option('--name <name>', 'what users are shown')
    .option('--site <url>', 'its web site')
    .option('--callback <url>', 'a URL, oob, loopback or any; repeatable', collect)
    .option('--scope <name>', 'what it may ask for; repeatable', collect)
    .option('--flow <name>', 'two-legged or lti: what it may do with no grant; repeatable', collect)
    .option('--signature-method <method>', 'repeatable; default: all', collect)
    .option('--public-key <file>', 'a PEM file, for RSA')
    .option('--timestamp-window <seconds>', "by how much its clock may be off; default: the strategy's")
    .option('--metadata <json>', "your app's own data");

const withUnused = (base: Command): Command =>
  base.option('--unused-for <days>', 'known not to have been used for this long');

const withFilter = (base: Command): Command =>
  withUnused(base)
    .option('--user <id>', "this user's")
    .option('--consumer <key>', "this consumer's")
    .option('--tenant <id>', "this tenant's")
    .option('--id <id>', 'the grant with this id')
    .option('--token <token>', 'the grant with this access token');

export function addAdmin(program: Command): void {
  const admin = program
    .command('admin')
    .description("manage a provider's consumers and grants")
    .configureHelp({ showGlobalOptions: true })
    .option('--app <file>', 'the module that exports provider')
    .option('--json', 'print JSON')
    .option('--actor <name>', "who acts, for the provider's events; default: the system's user")
    .option('-y, --yes', 'do not ask before removing or revoking');

  const consumers = admin.command('consumers').description('the apps that may call');
  inPages(withUnused(command(consumers, 'list', 'list them', listConsumers))).option(
    '--owner <id>',
    "only this owner's",
  );
  command(consumers, 'show <key>', 'print all about it but its secret', describeConsumer);
  withDetails(command(consumers, 'add', 'register one, and print its secret', addConsumer))
    .option('--key <key>', 'default: random')
    .option('--owner <id>', 'the user who manages it');
  withDetails(command(consumers, 'update <key>', 'replace the details that are given', updateConsumer));
  command(consumers, 'disable <key>', 'refuse its calls, and keep its grants', switchConsumer('disable'));
  command(consumers, 'enable <key>', 'take its calls', enableConsumer).option(
    '--shown <digest>',
    'approve it as consumers show printed it; needed for one that waits',
  );
  command(consumers, 'rotate <key>', 'replace its secret, and print the new one', rotateSecret)
    .option('--overlap <seconds>', 'for which the old secret still works; default: 0')
    .option('--secret <secret>', 'the new one, or - for standard input; default: random');
  command(consumers, 'end-overlap <key>', 'stop its earlier secrets now', switchConsumer('endOverlap'));
  command(consumers, 'remove <key>', 'remove it, and revoke its grants', removeConsumer);
  importing(command, consumers, 'consumers')
    .option('--flow <name>', 'two-legged or lti, for a file with no column flows; repeatable', collect)
    .option('--allow-empty-secrets', 'such consumers can use their tokens, and nothing else');

  const grants = admin.command('grants').description('the access that users have given');
  inPages(withFilter(command(grants, 'list', 'list them', listGrants)));
  command(grants, 'issue', 'issue an access token, and print it', issueGrant)
    .requiredOption('--user <id>', 'for this user')
    .requiredOption('--consumer <key>', 'to this consumer')
    .option('--tenant <id>', "in this tenant; default: the user's only one")
    .option('--scope <name>', "repeatable; default: all of the consumer's", collect)
    .option('--expires-in <seconds>', 'default: never')
    .option('--metadata <json>', "your app's own data");
  withFilter(command(grants, 'revoke', 'revoke those that match', revokeGrants));
  importing(command, grants, 'grants').option('--without-tenants', 'for a file with no column tenant_id');

  command(
    admin,
    'verify <file>',
    'say whether an API call or a launch would pass, given raw or as a curl command; - is standard input',
    verifyStored,
  )
    .option('--origin <url>', 'the public origin, and any path prefix that a proxy strips')
    .option('--proxy-prefix <path>', "what the proxy puts in place of the origin's path");
  command(admin, 'usage', "count each consumer's grants by their last use", showUsage);
  command(
    admin,
    'copy',
    'copy consumers and live grants into a store that is not in use',
    copyStore,
  ).requiredOption('--to <file>', 'the module that exports the provider over that store');
  command(admin, 'reencrypt', 'bring every secret under the newest key', async (provider, flags) => {
    const reencrypted = await provider.reencrypt();
    show(flags, { reencrypted }, `Re-encrypted ${reencrypted} records.`);
  });
  command(admin, 'prune', 'remove what has expired', async (provider, flags) => {
    await provider.prune();
    show(flags, { pruned: true }, 'Removed what has expired.');
  });
}
