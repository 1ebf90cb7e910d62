import type { Registry } from 'prom-client';
import type { Addresses } from '../ports.js';

/** Marks a worker, and holds the settings that it must share with the others. */
export const SETTINGS_VARIABLE = 'PERMIS_WORKER_SETTINGS';

export type Snapshot = Awaited<ReturnType<Registry['getMetricsAsJSON']>>;

/** A scrape goes: `scrape` up, `collect` down to all, `snapshot` up from each, `report` down. */
export type FromWorker =
  | { readonly type: 'ready'; readonly addresses: Addresses }
  | { readonly type: 'failed'; readonly cause: string }
  | { readonly type: 'scrape' }
  | { readonly type: 'snapshot'; readonly snapshot: Snapshot };

export type FromPrimary =
  { readonly type: 'collect' } | { readonly type: 'report'; readonly text: string };
