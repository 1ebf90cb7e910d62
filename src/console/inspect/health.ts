import { randomUUID } from 'node:crypto';
import type { Directory } from '../../credentials/repositories/repository.js';
import type { Protection } from '../../history/protection/protection.js';
import { describe } from '../../history/protection/shared-ledger.js';
import { parseDn } from '../../names/parse-dn.js';
import { StoreUnavailableError } from '../../store/errors.js';
import type { Store } from '../../store/store.js';
import type { Journal } from './journal.js';
import type { Check } from './wire.js';

const MAX_REDUCTIONS_SHOWN = 20;

export interface Watched {
  readonly journal: Journal;
  /** Undefined if no repository is configured. */
  readonly directory: Directory | undefined;
  readonly store: Store;
  readonly protection: Protection | undefined;
}

/** Asks the repositories and the store, since an idle gateway would not have noticed an outage. */
export async function checkHealth(watched: Watched): Promise<Check[]> {
  const { journal, directory, store, protection } = watched;
  const asked = await Promise.all([checkRepositories(directory), checkStore(store)]);
  return [
    { name: 'Configuration', ...checkReload(journal) },
    { name: 'Repositories', ...asked[0] },
    { name: 'Store', ...asked[1] },
    { name: 'Self-protection', ...checkAlert(protection) },
  ];
}

type Result = Omit<Check, 'name'>;

function checkReload({ loadedAt, failedReload }: Journal): Result {
  if (!failedReload) return { state: 'good', summary: 'Loaded', at: loadedAt, details: [] };
  const details = ['The one before it is still in force.', ...failedReload.causes];
  return { state: 'bad', summary: 'Reload failed', at: failedReload.at, details };
}

async function checkRepositories(directory: Directory | undefined): Promise<Result> {
  if (!directory) return { state: 'good', summary: 'None configured', details: [] };
  // No answer for a new name is in the cache.
  const { outages } = await directory.lookUp(parseDn(`cn=permis-gateway ${randomUUID()}`));
  if (outages.length === 0) return { state: 'good', summary: 'Answering', details: [] };
  const details = outages.map(({ source, detail }) => `${source}: ${detail}`);
  return { state: 'bad', summary: `${outages.length} not answering`, details };
}

async function checkStore(store: Store): Promise<Result> {
  try {
    await store.run((db) => db.selectFrom('secrets').select('name').limit(1).execute());
    return { state: 'good', summary: 'Answering', details: [store.name] };
  } catch (error) {
    if (!(error instanceof StoreUnavailableError)) throw error;
    return { state: 'bad', summary: 'Not answering', details: [store.name, error.message] };
  }
}

function checkAlert(protection: Protection | undefined): Result {
  if (!protection) return { state: 'good', summary: 'Not configured', details: [] };
  const { alert, reductions } = protection;
  const details = [...reductions.values()]
    .slice(0, MAX_REDUCTIONS_SHOWN)
    .map(describe)
    .map(({ user, dn, until }) => `${user ?? dn ?? ''} has only public rights until ${until}`);
  if (alert) {
    const cause = `${alert.trigger}: ${alert.detail}`;
    return { state: 'bad', summary: 'On alert', at: alert.since, details: [cause, ...details] };
  }
  if (reductions.size === 0) return { state: 'good', summary: 'No alert', details };
  return { state: 'warn', summary: `No alert, ${reductions.size} reduced`, details };
}
