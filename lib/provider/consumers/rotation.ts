import { sameSecret } from '../../protocol/secrets';
import type { ConsumerRecord } from '../../stores/contracts';
import { InvalidConsumerError } from './details';
import { earlierSecretsOf, keeping } from './earlier-secrets';

const MAX_EARLIER = 5;

function refuse(fault: string): never {
  throw new InvalidConsumerError({ secret: fault });
}

/** With no overlap, every earlier secret ends now. With one, each keeps the time that it was promised. */
export function rotation(
  current: ConsumerRecord,
  secret: string,
  overlap: number,
  now: number,
): Partial<ConsumerRecord> {
  const earlier = earlierSecretsOf(current, now);
  if ([current, ...earlier].some((one) => sameSecret(one.secret, secret)))
    refuse('This secret is in use already. Choose a new one.');
  if (overlap === 0) return { secret, ...keeping([]) };
  if (current.secret === '') refuse('An empty secret cannot overlap with a new one.');
  if (earlier.length >= MAX_EARLIER)
    refuse(
      `${MAX_EARLIER} earlier secrets still work. Wait until one has ended, end the overlap, or rotate with none.`,
    );
  return { secret, ...keeping([{ secret: current.secret, expiresAt: now + overlap * 1000 }, ...earlier]) };
}
