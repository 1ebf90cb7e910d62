import { AggregatorRegistry, Counter, Gauge, Registry } from 'prom-client';
import type { Metrics } from '../../service/metrics.js';
import type { Snapshot } from './messages.js';

/** Adds up the workers' metrics, and the primary's own. */
export class Tally {
  readonly #own = new Registry();
  readonly workers = new Gauge({
    name: 'permis_workers',
    help: 'Workers that are serving.',
    registers: [this.#own],
  });
  readonly exits = new Counter({
    name: 'permis_worker_exits_total',
    help: 'Workers that ended unasked, or could not start.',
    registers: [this.#own],
  });
  /** The counts of workers that have ended. A sum that fell would be read as a reset, and a surge. */
  #retired: Snapshot = [];

  /** The primary writes standard output for all, so trouble with that is its own to report. */
  constructor({ logUp, lostLogLines }: Metrics) {
    for (const metric of [logUp, lostLogLines]) this.#own.registerMetric(metric);
  }

  retire(snapshot: Snapshot): void {
    const counts = snapshot.filter(({ type }) => String(type) !== 'gauge');
    // Merged at once, so that the list does not grow with each worker.
    const merged = AggregatorRegistry.aggregate([this.#retired, counts]);
    this.#retired = merged.getMetricsAsArray() as unknown as Snapshot;
  }

  async report(living: readonly Snapshot[]): Promise<string> {
    // Read before the wait, in which one of the living could retire and so count twice.
    const workers = [this.#retired, ...living];
    const own = await this.#own.getMetricsAsJSON();
    return AggregatorRegistry.aggregate([own, ...workers]).metrics();
  }
}
