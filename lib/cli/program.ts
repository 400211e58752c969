import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { addAdmin } from './admin/program';
import { authorizeCommand } from './commands/authorize';
import { checkCommand, type CheckFlags } from './commands/check/command';
import { lmsCommand } from './commands/lms/command';
import { requestCommand } from './commands/request';
import { signCommand } from './commands/sign';
import { collect, terminal } from './terminal';
import { verifyCommand, type VerifyFlags } from './commands/verify';

const OUTPUTS = {
  authorization: '-A, --authorization',
  curl: '--curl',
  baseString: '-b, --base-string',
  baseUrl: '-B, --base-url',
};

const output = (name: keyof typeof OUTPUTS, description: string): Option =>
  new Option(OUTPUTS[name], description).conflicts(Object.keys(OUTPUTS).filter((other) => other !== name));

const placement = (): Option =>
  new Option('--placement <place>', 'where the oauth_ parameters go').choices(['header', 'query', 'body']);

const insecurePlaintext = (): Option =>
  new Option('--allow-insecure-plaintext', 'send a PLAINTEXT signature without TLS');

export function createProgram(): Command {
  const { version } = createRequire(__filename)('oauth1-provider/package.json') as { version: string };
  const program = new Command('oauth1')
    .description('Sign, verify and send OAuth 1.0a requests, and manage a provider.')
    // --version has no short form, because -V would also match a secret that starts with -V.
    .version(version, '--version', 'print the version')
    .exitOverride()
    // run() reports errors, on one line.
    .configureOutput({ writeOut: (text) => terminal().stdout.write(text), writeErr: () => undefined });

  const asConsumer = (usage: string, description: string): Command =>
    program
      .command(usage)
      .description(description)
      .option('-c, --consumer-key <key>', 'or OAUTH1_CONSUMER_KEY')
      .option('-C, --consumer-secret <secret>', 'or OAUTH1_CONSUMER_SECRET')
      .option('-m, --signature-method <method>', 'default: HMAC-SHA1, or RSA-SHA1 with a key')
      .option('--rsa-key <file>', 'a PEM file; to verify, the public key will do')
      .option('-f, --file <file>', 'the credentials file')
      .option('--encoding <name>', 'of that file; default: UTF-8, or what a byte order mark says')
      .option('-H, --header <line>', "'Name: value'; repeatable", collect);

  const command = (usage: string, description: string): Command =>
    asConsumer(usage, description)
      .option('-t, --token <token>', 'or OAUTH1_TOKEN')
      .option('-T, --token-secret <secret>', 'or OAUTH1_TOKEN_SECRET')
      .option('-r, --request <method>', 'the HTTP method')
      .option('-d, --data <name=value>', 'a parameter, not encoded; repeatable', collect);

  const withBody = (base: Command): Command =>
    base.option('--body <file>', 'a body that is no form; - is standard input');

  const signing = (base: Command): Command =>
    withBody(base)
      .addOption(placement())
      .option('--body-hash', 'add oauth_body_hash')
      .option('--realm <realm>', 'for the Authorization header')
      .option('--nonce <nonce>', 'default: random')
      .option('--timestamp <seconds>', 'default: now');

  signing(command('sign <url>', 'print a signed URL'))
    .option('-a, --callback <url>', 'add oauth_callback')
    .addOption(output('authorization', 'print the Authorization header instead'))
    .addOption(output('curl', 'print a curl command instead'))
    .addOption(output('baseString', 'print the base string instead'))
    .addOption(output('baseUrl', 'print the base URL instead'))
    .action(signCommand);

  withBody(
    command(
      'verify [url-or-file]',
      'check the signature of a URL, or of a raw request or a curl command in a file or on standard input',
    ),
  )
    .option('--origin <url>', 'the public origin, and any path prefix that a proxy strips')
    .option('--proxy-prefix <path>', "what the proxy puts in place of the origin's path")
    .option('--lti', 'accept the ways in which LMSs sign a launch')
    .action(async (source: string | undefined, flags: VerifyFlags) => {
      terminal().exitCode = (await verifyCommand(source ?? '-', flags)) ? 0 : 1;
    });

  command('authorize <base-url>', 'get an access token, and save it to the credentials file')
    .option('-a, --callback <url>', 'a URL, or oob; default: a free port on loopback')
    .option('--realm <realm>', 'for the Authorization header')
    .option('--request-token-url <url>', 'default: <base-url>/request_token')
    .option('--authorize-url <url>', 'default: <base-url>/authorize')
    .option('--access-token-url <url>', 'default: <base-url>/access_token')
    .option(
      '--authorize-param <name=value>',
      'for the link; {token} is the request token; repeatable',
      collect,
    )
    .addOption(placement())
    .addOption(insecurePlaintext())
    .option('--allow-core10', 'the provider speaks OAuth Core 1.0')
    .action(authorizeCommand);

  signing(command('request <url>', 'make a signed call and print the answer'))
    .addOption(insecurePlaintext())
    .action(requestCommand);

  asConsumer('check <base-url>', 'try a deployed provider from outside')
    .option('--json', 'print JSON')
    .action(async (url: string, flags: CheckFlags) => {
      terminal().exitCode = (await checkCommand(url, flags)) ? 0 : 1;
    });

  program
    .command('lms <tool-url>')
    .description('serve an LMS on loopback, to try an LTI 1.1 tool in a browser')
    .option('-c, --consumer-key <key>', 'or OAUTH1_CONSUMER_KEY')
    .option('-C, --consumer-secret <secret>', 'or OAUTH1_CONSUMER_SECRET')
    .option('-m, --signature-method <method>', 'HMAC-SHA1, the default, or HMAC-SHA256')
    .option('-f, --file <file>', 'the credentials file')
    .option('--encoding <name>', 'of that file; default: UTF-8, or what a byte order mark says')
    .option('-d, --data <name=value>', 'a field for each launch; repeatable', collect)
    .option('--port <port>', '0 takes a free one', '4000')
    .action(lmsCommand);
  addAdmin(program);
  return program;
}
