import { webUrl } from '../../../client/sign';
import { consumerOptions, gatherCredentials, type CredentialFlags } from '../../credentials';
import { headersIn } from '../../request-flags';
import { print, UsageError } from '../../terminal';
import {
  checkClock,
  checkForm,
  checkPath,
  checkQuery,
  checkReplay,
  checkSignature,
  checkTls,
  notChecked,
  offsetIn,
  type Finding,
} from './checks';
import { Prober } from './prober';

export interface CheckFlags extends CredentialFlags {
  header?: string[];
  json?: boolean;
}

async function findingsOf(prober: Prober): Promise<Record<string, Finding>> {
  let first = await prober.send(prober.sign());
  // A clock that is off is one fault, and must not fail the other checks.
  prober.clockOffset = offsetIn(first) ?? 0;
  if (prober.clockOffset !== 0) first = await prober.send(prober.sign());
  const signature = await checkSignature(prober, first);
  const ifSigned = async (check: (prober: Prober) => Promise<Finding>): Promise<Finding> =>
    signature.ok ? check(prober) : notChecked('It needs a signed call that is accepted.');
  return {
    tls: checkTls(prober, first),
    clock: first.outcome === 'failed' ? notChecked(first.summary) : await checkClock(prober),
    signature,
    query: await ifSigned(checkQuery),
    form: await ifSigned(checkForm),
    path: await ifSigned(checkPath),
    replay: await ifSigned(checkReplay),
  };
}

/** False if a check has failed. */
export async function checkCommand(target: string, flags: CheckFlags): Promise<boolean> {
  const { origin, pathname, search } = webUrl(target);
  if (search) throw new UsageError('Give the URL at which the router is mounted, with no query.');
  const consumer = await consumerOptions(await gatherCredentials(flags));
  if (consumer.signatureMethod === 'PLAINTEXT')
    throw new UsageError(
      'PLAINTEXT signs neither the URL nor the parameters. Choose another method with -m.',
    );

  const prober = new Prober(origin + pathname.replace(/\/+$/, ''), consumer, headersIn(flags.header));
  const findings = Object.entries(await findingsOf(prober)).map(([check, finding]) => ({
    check,
    ...finding,
  }));
  if (flags.json) print(JSON.stringify(findings));
  else
    for (const { check, ok, advice } of findings)
      print(`${(ok === null ? 'not made' : ok ? 'ok' : 'FAILED').padEnd(10)}${check.padEnd(11)}${advice}`);
  return findings.every(({ ok }) => ok !== false);
}
