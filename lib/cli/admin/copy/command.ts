import { internalsOf } from '../../../provider/internals';
import type { Provider } from '../../../provider/provider';
import { tell } from '../../terminal';
import { loadProvider, type AdminFlags } from '../app';
import { counted, show } from '../output';
import { copy } from './steps';

export async function copyStore(provider: Provider, flags: AdminFlags & { to: string }): Promise<void> {
  const source = internalsOf(provider);
  const target = internalsOf(await loadProvider(flags.to));
  const outcome = await copy(source, target);
  const what = `${counted(outcome.consumers, 'consumer')} and ${counted(outcome.grants, 'grant')}`;
  show(
    flags,
    outcome,
    outcome.changed ? `Copied ${what}. Both stores have the same.` : `The target has all ${what} already.`,
  );
  tell(
    'Nonces are not copied. Unless the app keeps its nonce store, a call from before the move can be replayed once, for up to twice timestampWindow (10 minutes by default).',
  );
}
