// Imports a file in two passes: the first checks every row, and the second writes.
import { internalsOf } from '../../../provider/internals';
import type { Provider } from '../../../provider/provider';
import { splitScopes } from '../../../provider/grants/scopes';
import { UsageError } from '../../terminal';
import type { AdminFlags } from '../app';
import { counted, show } from '../output';
import { RowError, textOf } from './cells';
import { UnknownColumns } from './column-stats';
import { Columns, type ColumnFlags } from './columns';
import type { Backslashes } from './csv-dialect';
import { csvTable } from './csv-rows';
import { isJson, jsonTable } from './json-rows';
import { RECORD_TYPES, type Defaults, type RecordType, type Trait } from './record-types';
import { pass } from './pass';
import type { Table } from './row';
import { FingerprintSet } from './fingerprint-set';
import { openText } from './text-file';

interface ImportFlags extends AdminFlags, ColumnFlags {
  dryRun?: boolean;
  encoding?: string;
  backslashes?: Backslashes;
  scope?: string[];
  allScopes?: boolean;
  flow?: string[];
  allowEmptySecrets?: boolean;
  withoutTenants?: boolean;
}

interface Job {
  readonly provider: Provider;
  readonly recordType: RecordType;
  readonly flags: ImportFlags;
  readonly columns: Columns;
  readonly defaults: Defaults;
  readonly table: Table;
}

/** The result names each of these counts that is above 0. */
const COUNTS = {
  disabled: 'of these are disabled.',
  withoutCallback: 'have no callback, and so can get no new token.',
  rsaOnly: 'have a public key and no secret, and so can sign with RSA only.',
  withoutSite: 'have a url that is no web address, and so no site.',
  withoutTenant: 'have no tenant, and so work whichever tenants their user is in.',
  dead: 'are left out as revoked.',
  ended: 'are left out because they have been revoked or removed here.',
  skipped: 'are left out by --where.',
};

type Counts = Map<keyof typeof COUNTS | 'imported' | 'unchanged', number>;

/** This is small, since the rows being checked take most of the memory that an import needs. */
const CHECKED_AT_ONCE = 200;

const hasTenants = (provider: Provider): boolean => internalsOf(provider).context.tenantsOf !== undefined;

/** `rowsWithColumn` counts, for each column, the rows to be imported that have it. */
function checkMissingColumns(
  { provider, recordType, flags }: Job,
  taken: number,
  rowsWithColumn: Map<string, number>,
): void {
  const lacking = (column: string): number => taken - (rowsWithColumn.get(column) ?? 0);
  if (lacking('scopes') > 0 && !flags.scope && !flags.allScopes && Object.keys(provider.scopes).length > 0)
    throw new UsageError(
      `${lacking('scopes')} rows have no column scopes, so nothing was imported. Name theirs with --scope NAME, or give each ${recordType.allScopes} with --all-scopes. For none, give --scope "".`,
    );
  if (
    hasTenants(provider) &&
    recordType === RECORD_TYPES.grants &&
    lacking('tenant_id') > 0 &&
    !flags.withoutTenants
  )
    throw new UsageError(
      `${lacking('tenant_id')} rows have no column tenant_id, so nothing was imported. Add it, or give --without-tenants for tokens that are tied to no tenant.`,
    );
  for (const flag of ['scope', 'flow'] as const)
    if (flags[flag] && taken > 0 && lacking(`${flag}s`) === 0)
      throw new UsageError(
        `--${flag} is for a file with no column ${flag}s. To use it all the same, --ignore that column.`,
      );
  if (rowsWithColumn.has('enabled') && lacking('enabled') > 0)
    throw new UsageError('Only some rows have the field enabled. Give the others true or false.');
}

/**
 * Fails if --where leaves out credentials that work here. It needs its own pass, since a later row with the same id may
 * be taken.
 */
async function checkLeftOut({ provider, recordType, table }: Job, taken: FingerprintSet): Promise<void> {
  const { faults } = await pass('Compared', table, CHECKED_AT_ONCE, async ({ cells }) => {
    const id = textOf(cells[recordType.required[0] as string]);
    const command = id && !taken.has(id) && (await recordType.commandToRevoke(provider, id));
    if (command)
      throw new RowError(`--where leaves it out, but it is stored already and works. End it: ${command}`);
  });
  faults.tell();
  if (faults.count > 0)
    throw new Error(
      `--where leaves out ${counted(faults.count, 'row')} whose credentials work here, so nothing was imported. End them, or if they should go on working, take them out of the file.`,
    );
}

/** Throws unless every row can be stored or left out with certainty. */
async function check(job: Job): Promise<{ counts: Counts; traits: Counts }> {
  const { provider, recordType, columns, defaults, table } = job;
  const idColumn = recordType.required[0] as string;
  const [ids, rows, unknownColumns] = [new FingerprintSet(), new FingerprintSet(), new UnknownColumns()];
  const traits: Counts = new Map();
  const tally = { taken: 0, wanted: 0, skippedButStored: 0 };
  const rowsWithColumn = new Map<string, number>();

  function isRepeated(id: string, values: unknown): boolean {
    const isFirst = ids.add(id);
    if (!rows.add(JSON.stringify(values))) return true;
    if (isFirst) return false;
    throw new RowError(`An earlier row has this ${idColumn}, with other values or in another state.`);
  }

  const {
    counts,
    faults,
    rows: total,
  } = await pass('Checked', table, CHECKED_AT_ONCE, async (row) => {
    const { cells, isWanted } = row;
    const id = textOf(cells[idColumn]);
    tally.wanted += Number(isWanted);
    // An object without the id may be keyed by tokens, so its property names are not collected for display.
    if (idColumn in cells) unknownColumns.add(row);
    else if (isWanted)
      throw new RowError(
        `It has no ${idColumn}. Map yours with --column ${idColumn}=NAME. An object that is keyed by ${idColumn} has to become a list of objects.`,
      );
    if (unknownColumns.hasAny) return 'skipped';
    if (!isWanted) {
      if (id && (await recordType.commandToRevoke(provider, id))) tally.skippedButStored++;
      return 'skipped';
    }

    const entry = recordType.entryOf(cells, defaults);
    if (!entry) {
      const command = id && !isRepeated(id, id) && (await recordType.commandToRevoke(provider, id));
      if (command)
        throw new RowError(`It is revoked in the file, but is stored already and works. End it: ${command}`);
      return 'dead';
    }
    tally.taken++;
    for (const column in cells) rowsWithColumn.set(column, (rowsWithColumn.get(column) ?? 0) + 1);
    if (isRepeated(entry.id, entry.values)) return 'unchanged';
    const outcome = await entry.store(provider, { dryRun: true });
    for (const [trait, isSo] of Object.entries(entry.traits) as [Trait, boolean][])
      if (isSo && outcome !== 'ended') traits.set(trait, (traits.get(trait) ?? 0) + 1);
    return outcome;
  });

  if (total > faults.count) columns.checkFlags();
  if (unknownColumns.hasAny) unknownColumns.refuse([...recordType.required, ...recordType.optional]);
  checkMissingColumns(job, tally.taken, rowsWithColumn);
  faults.tell();
  if (faults.count > 0)
    throw new Error(`${faults.count} of ${total} rows are wrong, so nothing was imported.`);
  if (total > 0 && tally.wanted === 0) throw new UsageError('No row has all the values that --where gives.');
  if (tally.skippedButStored > 0) await checkLeftOut(job, ids);
  if (!hasTenants(provider)) traits.delete('withoutTenant');
  return { counts, traits };
}

async function write({ provider, recordType, defaults, table, flags: { actor } }: Job): Promise<Counts> {
  const { counts, faults } = await pass(
    'Stored',
    table,
    recordType.storedAtOnce,
    ({ cells, isWanted, unknownColumns }) => {
      if (!isWanted) return 'skipped';
      if (unknownColumns.length > 0) throw new RowError('It has a column that was not there before.');
      return recordType.entryOf(cells, defaults)?.store(provider, { actor }) ?? 'dead';
    },
  );
  if (faults.count === 0) return counts;
  faults.tell();
  throw new Error(
    `${faults.count} rows were left out, since the file or the store changed meanwhile. The others are stored.`,
  );
}

export const importFile =
  (name: keyof typeof RECORD_TYPES) =>
  async (provider: Provider, flags: ImportFlags, path: string): Promise<void> => {
    const { dryRun = false, scope, allScopes, flow, allowEmptySecrets = false } = flags;
    const [recordType, file] = [RECORD_TYPES[name], await openText(path, flags.encoding)];
    const columns = new Columns(recordType, flags);
    const table = await (isJson(file) ? jsonTable : csvTable)(file, columns, flags.backslashes);
    const all = allScopes && name === 'consumers' ? Object.keys(provider.scopes) : undefined;
    const scopes = scope ? splitScopes(scope) : all;
    const defaults: Defaults = { scopes, flows: flow && splitScopes(flow), allowEmptySecrets };
    const job = { provider, recordType, flags, columns, defaults, table };

    const checked = await check(job);
    const counts = new Map([...checked.traits, ...(dryRun ? checked.counts : await write(job))]);
    const { imported = 0, unchanged = 0, ...others } = Object.fromEntries(counts);
    const sentences = Object.entries(COUNTS).flatMap(([what, rest]) =>
      others[what] ? `${others[what]} ${rest}` : [],
    );
    show(
      flags,
      { imported, unchanged, ...others, dryRun },
      [
        `${dryRun ? 'Would import' : 'Imported'} ${imported} ${name}. ${unchanged} were there already.`,
        ...sentences,
      ].join(' '),
    );
  };
