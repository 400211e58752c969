// A column that is left out, though it may be the one that the operator meant us to store.
import { shellQuote, UsageError } from '../../terminal';
import { loosely } from './columns';
import type { Kind } from './kinds';
import type { Cells, Layout } from './row';
import { textOf } from './states';

/** The check throws for the first row in which the choice matters. A column that a flag names is settled. */
export function rivalCheck(
  kind: Kind,
  layout: Layout,
  { ignore = [], where = [] }: { ignore?: string[]; where?: string[] },
): (cells: Cells, others: Cells) => void {
  const settled = new Set([...ignore, ...where.map((flag) => flag.replace(/=.*/s, ''))].map(loosely));
  const contested = Object.entries(kind.rivals).filter(([ours]) => layout.columnFor(ours) === ours);
  const known = new Map<string, string | undefined>();
  const rivalFor = (name: string) =>
    settled.has(name) ? undefined : contested.find(([, pattern]) => pattern.test(name))?.[0];

  return (cells, others) => {
    for (const name in others) {
      if (!known.has(name)) known.set(name, rivalFor(loosely(name)));
      const ours = known.get(name);
      if (ours === undefined || ['', textOf(cells[ours])].includes(textOf(others[name]))) continue;
      // An export may well translate the old permissions into scopes.
      if (ours === 'scopes' && 'scopes' in cells) continue;
      const word = shellQuote(name.trim().slice(0, 40));
      const doubt =
        ours === 'scopes'
          ? `The column ${word} may limit a grant, which without a column scopes gets all of its consumer's.`
          : `The columns ${ours} and ${word} differ, and either may be the ${ours}.`;
      throw new UsageError(
        `${doubt} Choose with --column ${ours}=${word} or --ignore ${word}. Nothing was imported.`,
      );
    }
  };
}
