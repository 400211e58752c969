import { MIGRATIONS } from './schema';

export const READ_VERSION = 'select version from oauth1_schema';

/** What takes a database from `version` to the current one. Version 0 is a database without our tables. */
export function migrationPlan(version: number): string[] {
  if (!(version <= MIGRATIONS.length)) {
    throw new Error(
      `The database has schema version ${version}, and this oauth1-provider knows none above ${MIGRATIONS.length}. ` +
        'Upgrade the package. The database has not been changed.',
    );
  }
  if (version === MIGRATIONS.length) return [];
  const bookkeeping = [
    'create table oauth1_schema (version integer not null)',
    'insert into oauth1_schema values (0)',
  ];
  return [
    ...(version === 0 ? bookkeeping : []),
    ...MIGRATIONS.slice(version).flat(),
    `update oauth1_schema set version = ${MIGRATIONS.length}`,
  ];
}
