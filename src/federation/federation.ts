import { providerOf, type Catalogue } from './catalogue.js';
import type { ProviderRecord } from './entity.js';
import type { IdentityProvider, Providers } from './provider.js';
import { rankerFor } from './search.js';
import type { MetadataLog, MetadataSource } from './source.js';

/** A reload hands a source from one federation to the next, and it runs while either does. */
const runs = new WeakMap<MetadataSource, { users: number; readonly stopper: AbortController }>();

interface Match {
  readonly record: ProviderRecord;
  readonly rank: number;
  readonly names: string;
}

/** Sources in order of precedence: the first that lists an entity ID speaks for it. */
export class Federation implements Providers {
  #isStarted = false;

  /** Each key stands for all that its source was built from. */
  constructor(readonly sources: ReadonlyMap<string, MetadataSource>) {}

  start(log: MetadataLog): void {
    if (this.#isStarted) return;
    this.#isStarted = true;
    for (const source of this.sources.values()) {
      const run = runs.get(source) ?? { users: 0, stopper: new AbortController() };
      runs.set(source, run);
      if (run.users++ === 0) source.run?.(log, run.stopper.signal);
    }
  }

  stop(): void {
    if (!this.#isStarted) return;
    this.#isStarted = false;
    for (const source of this.sources.values()) {
      const run = runs.get(source);
      if (!run || --run.users > 0) continue;
      run.stopper.abort();
      runs.delete(source);
    }
  }

  async find(entityId: string): Promise<IdentityProvider | undefined> {
    for (const source of this.sources.values()) {
      const record = await source.find(entityId);
      if (record) return providerOf(record);
    }
    return undefined;
  }

  async only(): Promise<IdentityProvider | undefined> {
    let first: ProviderRecord | undefined;
    for (const source of this.sources.values()) {
      const catalogue = await source.list().catch(() => undefined);
      if (!catalogue) return undefined;
      for (const record of catalogue) {
        first ??= record;
        if (record.entityId !== first.entityId) return undefined;
      }
    }
    return first && providerOf(first);
  }

  /** It rejects if nothing is found while a source cannot be asked. */
  async search(words: string, limit: number): Promise<readonly IdentityProvider[]> {
    const lists = await Promise.allSettled([...this.sources.values()].map((each) => each.list()));
    const catalogues = lists.flatMap((list) =>
      list.status === 'fulfilled' && list.value ? [list.value] : [],
    );
    const best = bestMatches(catalogues, words, limit);
    const failure = lists.find((list) => list.status === 'rejected');
    if (failure && best.length === 0) throw failure.reason;
    return best.map(({ record }) => providerOf(record));
  }
}

/** Keeps a short list in order, since sorting every match for one letter would stall requests. */
function bestMatches(catalogues: readonly Catalogue[], words: string, limit: number): Match[] {
  const rankOf = rankerFor(words);
  const best: Match[] = [];
  for (const [index, catalogue] of catalogues.entries()) {
    const earlier = catalogues.slice(0, index);
    for (const record of catalogue) {
      const { terms, entityId } = record;
      const rank = terms && rankOf(terms);
      if (!terms || rank === undefined) continue;
      const match = { record, rank, names: terms.names };
      const last = best[limit - 1];
      if (last && isAhead(last, match)) continue;
      if (earlier.some((other) => other.find(entityId))) continue;
      best.splice(best.findLastIndex((other) => isAhead(other, match)) + 1, 0, match);
      if (best.length > limit) best.pop();
    }
  }
  return best;
}

function isAhead(a: Match, b: Match): boolean {
  return a.rank === b.rank ? a.names <= b.names : a.rank < b.rank;
}
