import type { Logger } from 'pino';
import { Counter, Gauge, type Registry } from 'prom-client';
import type { Comparison } from '../gateway/shadow.js';
import type { Site } from '../gateway/site.js';

/** The log is written synchronously, so a candidate that always disagrees must not flood it. */
const MAX_LINES_PER_SECOND = 100;

/** Tells the operator about policies that are on trial: candidates, and report-only locations. */
export class RolloutReporter {
  readonly #comparisons: Counter<'result'>;
  readonly #reportOnly: Gauge<'location'>;
  #logged = { second: 0, lines: 0 };

  constructor(
    private readonly log: Logger,
    registry: Registry,
  ) {
    this.#comparisons = new Counter({
      name: 'permis_shadow_comparisons_total',
      help: 'Requests at locations with a shadow policy, by how its decision compared.',
      labelNames: ['result'],
      registers: [registry],
    });
    this.#reportOnly = new Gauge({
      name: 'permis_report_only',
      help: '1 for each location where denials are only logged.',
      labelNames: ['location'],
      aggregator: 'max',
      registers: [registry],
    });
  }

  /** At the start, and at each reload. */
  announce(sites: readonly Site[]): void {
    const locations = sites.flatMap(({ url, locations: all }) =>
      all.flatMap(({ guard, segments }) =>
        guard?.isReportOnly ? `${url}/${segments.join('/')}` : [],
      ),
    );
    this.#reportOnly.reset();
    for (const location of locations) this.#reportOnly.set({ location }, 1);
    if (locations.length === 0) return;
    const message = 'REPORT-ONLY: NOT PROTECTED. Requests that the policy denies are forwarded';
    this.log.warn({ locations }, message);
  }

  compared(comparison: Comparison): void {
    this.#comparisons.inc({ result: comparison.result });
    if ('disagreement' in comparison && this.#mayLog()) {
      this.log.warn(comparison.disagreement, 'the shadow policy disagrees');
    } else if (comparison.result === 'failed' && this.#mayLog()) {
      const { requestId, error } = comparison;
      this.log.error({ requestId, err: error }, 'the shadow policy could not be asked');
    }
  }

  #mayLog(): boolean {
    const second = Math.floor(Date.now() / 1000);
    if (this.#logged.second !== second) this.#logged = { second, lines: 0 };
    return this.#logged.lines++ < MAX_LINES_PER_SECOND;
  }
}
