import { findCounters, findUses, viewOfCounter, viewOfUse } from '../../history/admin/inspect.js';
import type { CounterFilter, UseFilter } from '../../history/admin/inspect.js';
import { parseContext } from '../../policy/duties/context.js';
import { quote } from '../../text/phrases.js';
import { list } from '../listing.js';
import { UsageError } from '../outcome.js';
import { withStore, type StoreOptions } from '../with-store.js';

export interface HistoryOptions extends StoreOptions, CounterFilter {
  readonly separation?: string;
  readonly context?: string;
}

export function counters(options: HistoryOptions): Promise<number> {
  return withStore(options.config, (store) =>
    list(mapped(findCounters(store, options), viewOfCounter), options.json, (counter) => [
      counter.policy,
      counter.counter,
      counter.key.join(' '),
      counter.value,
    ]),
  );
}

export function contexts(options: HistoryOptions): Promise<number> {
  const filter = useFilterOf(options);
  return withStore(options.config, (store) =>
    list(mapped(findUses(store, filter), viewOfUse), options.json, (use) => [
      use.policy,
      use.separation,
      use.context,
      use.subject,
      use.member ?? '(first step)',
      use.uses,
      use.time.toJSON(),
    ]),
  );
}

export function useFilterOf({
  policy,
  separation,
  subject,
  context = '',
}: HistoryOptions): UseFilter {
  const parts = parseContext(context);
  if (parts) return { policy, separation, subject, context: parts };
  throw new UsageError(`--context ${quote(context)} is not TYPE=VALUE, or several between commas`);
}

async function* mapped<A, B>(items: AsyncIterable<A>, change: (item: A) => B): AsyncGenerator<B> {
  for await (const item of items) yield change(item);
}
