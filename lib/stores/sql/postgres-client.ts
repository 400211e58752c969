export interface Queryable {
  query(sql: string, parameters?: unknown[]): Promise<{ rows: unknown[] }>;
}

/** Under a stricter level, the loser of a race would get an error and not a count of 0. */
export const ISOLATION = 'isolation level read committed';

export const codeOf = (error: unknown): string => String((error as { code?: unknown }).code);
