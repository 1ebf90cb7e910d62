import { randomUUID } from 'node:crypto';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { ValidationOptions } from '../../credentials/service.js';
import { Engine } from '../../engine/engine.js';
import type { HistoryServices } from '../../history/services.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Policy } from '../../policy/policy.js';
import { Store } from '../../store/store.js';

/** The longest that a timer can wait. A sweep would delete the counters of a test set in the past. */
const NEVER = 2 ** 31 - 1;

const nothing = (): Promise<void> => Promise.resolve();

/** Runs the work with a store of its own, which is then deleted. */
export async function withScratchStore<T>(work: (store: Store) => Promise<T>): Promise<T> {
  const folder = await mkdtemp(join(tmpdir(), 'permis-test-'));
  const file = join(folder, 'history.db');
  const store = new Store({ kind: 'sqlite', file }, { sweepMilliseconds: NEVER });
  try {
    return await work(store);
  } finally {
    await store.close();
    await rm(folder, { recursive: true, force: true });
  }
}

/**
 * Engines that start from an empty history. They count and separate duties as the real ones do,
 * but write no audit record, call no webhook, and run no plug-in's obligation.
 */
export class Rehearsal {
  readonly #id = randomUUID();
  readonly #engines = new Map<Policy, Engine>();
  readonly #history: HistoryServices;

  constructor(
    scratch: Store,
    private readonly validation: ValidationOptions = {},
  ) {
    const enqueue = (): Promise<string> => Promise.resolve('');
    const outbox = {
      knows: () => true,
      requireRoom: nothing,
      enqueue,
      release: nothing,
      cancel: nothing,
    };
    this.#history = { store: scratch, audit: { append: nothing }, outbox };
  }

  engineFor(policy: Policy): Engine {
    // Named one by one, so that nothing else of a real engine's can come along.
    const { attributes, decoders, pki, directory, nameMapping } = this.validation;
    return getOrAdd(
      this.#engines,
      policy,
      () =>
        new Engine({
          ...{ attributes, decoders, pki, directory, nameMapping },
          policy: { ...policy, obligationHandlers: new Map() },
          history: this.#history,
          historyName: `${this.#id} ${policy.model.identifier}`,
        }),
    );
  }
}
