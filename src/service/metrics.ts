import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Protection } from '../history/protection/protection.js';

const DECISION_BUCKETS = [0.00005, 0.0001, 0.00025, 0.001, 0.005, 0.025, 0.1, 0.5, 2.5];

/** What `/metrics` reports. No label holds anything that a client chooses. */
export class Metrics {
  readonly registry = new Registry();
  /** Counted here and handed over on a scrape, since a labelled counter hashes on every call. */
  readonly #unreported = {
    permit: new Map<string, number>(),
    deny: new Map<string, number>(),
    'would-deny': new Map<string, number>(),
  };

  readonly #decisions: Counter<'decision' | 'reason'> = new Counter({
    name: 'permis_decisions_total',
    help: 'Requests judged, by outcome and reason code.',
    labelNames: ['decision', 'reason'],
    registers: [this.registry],
    collect: () => {
      for (const [decision, counts] of Object.entries(this.#unreported)) {
        for (const [reason, count] of counts) this.#decisions.inc({ decision, reason }, count);
        counts.clear();
      }
    },
  });
  readonly #decisionSeconds = new Histogram({
    name: 'permis_decision_duration_seconds',
    help: 'Time from a request’s headers to its verdict.',
    buckets: DECISION_BUCKETS,
    registers: [this.registry],
  });
  readonly forwardingFailures = new Counter({
    name: 'permis_forwarding_failures_total',
    help: 'Permitted requests that got no answer from the origin, by reason code.',
    labelNames: ['reason'],
    registers: [this.registry],
  });
  readonly reloads = new Counter({
    name: 'permis_reloads_total',
    help: 'Attempts to reload the configuration and policies, by result.',
    labelNames: ['result'],
    registers: [this.registry],
  });
  readonly lastReloadSuccessful = new Gauge({
    name: 'permis_last_reload_successful',
    help: '0 while the files on disk are not the ones in force.',
    aggregator: 'min',
    registers: [this.registry],
  });
  readonly repositoryUp = new Gauge({
    name: 'permis_repository_up',
    help: '0 while a repository is down. It appears after its first failure.',
    labelNames: ['source'],
    aggregator: 'min',
    registers: [this.registry],
  });
  readonly storeUp = new Gauge({
    name: 'permis_store_up',
    help: '0 while the store is down. It appears when the store is first needed.',
    labelNames: ['store'],
    aggregator: 'min',
    registers: [this.registry],
  });
  readonly connectionsCut = new Counter({
    name: 'permis_connections_cut_total',
    help: 'Client connections closed for want of room, or because the client had stalled.',
    labelNames: ['reason'],
    registers: [this.registry],
  });
  readonly logUp = new Gauge({
    name: 'permis_decision_log_up',
    help: '0 from when the decision log cannot be written until it has caught up.',
    aggregator: 'min',
    registers: [this.registry],
  });
  readonly lostLogLines = new Counter({
    name: 'permis_decision_log_dropped_total',
    help: 'Decision log lines dropped because the log could not keep up.',
    registers: [this.registry],
  });

  /** That of the setup in force. */
  protection: Protection | undefined;
  readonly #alert: Gauge = new Gauge({
    name: 'permis_protection_alert',
    help: '1 while an alert is on, and strict policies apply.',
    aggregator: 'max',
    registers: [this.registry],
    collect: () => this.#alert.set(this.protection?.alert ? 1 : 0),
  });
  readonly #reduced: Gauge = new Gauge({
    name: 'permis_protection_reduced_users',
    help: 'Users who are reduced to public rights.',
    aggregator: 'max',
    registers: [this.registry],
    collect: () => this.#reduced.set(this.protection?.reductions.size ?? 0),
  });

  /** The text for a scrape. A worker replaces this with the sum of all workers. */
  report = (): Promise<string> => this.registry.metrics();

  constructor() {
    this.lastReloadSuccessful.set(1);
    this.logUp.set(1);
  }

  includeProcessMetrics(): void {
    collectDefaultMetrics({ register: this.registry });
  }

  decided(decision: 'permit' | 'deny' | 'would-deny', reason: string, milliseconds: number): void {
    const counts = this.#unreported[decision];
    counts.set(reason, (counts.get(reason) ?? 0) + 1);
    this.#decisionSeconds.observe(milliseconds / 1000);
  }
}
