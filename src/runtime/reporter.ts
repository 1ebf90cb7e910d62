import { pino, stdTimeFunctions, type Logger } from 'pino';
import type { Setup } from '../config/load.js';
import { journal } from '../console/inspect/journal.js';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import type { CutReason } from '../gateway/connections.js';
import type { DecisionRecord } from '../gateway/decision-record.js';
import type { Observer } from '../gateway/admission.js';
import type { Refusal } from '../gateway/refusal.js';
import { Shadow } from '../gateway/shadow.js';
import { Metrics } from '../service/metrics.js';
import type { Store } from '../store/store.js';
import { formatFinding, type Finding } from '../text/findings.js';
import { messageOf } from '../text/phrases.js';
import { DecisionLog } from './decision-log.js';
import { StartError } from './errors.js';
import { standardOutlet } from './outlet.js';
import type { Addresses } from './ports.js';
import { RolloutReporter } from './rollout.js';
import { Spool } from './spool.js';

const COMPLAINT_MILLISECONDS = 10_000;
const MAX_FINDINGS_LOGGED = 100;

export interface ReporterOptions {
  readonly logLevel?: 'info' | 'warn';
  /** A worker puts its process id on each line, and leaves start and stop to the primary. */
  readonly isWorker?: boolean;
}

/** Everything that the running gateway tells its operator: two logs, and the metrics. */
export class Reporter implements Observer {
  readonly metrics = new Metrics();
  readonly log: Logger;
  readonly decisions: DecisionLog;
  readonly rollout: RolloutReporter;
  readonly shadow = new Shadow((comparison) => this.rollout.compared(comparison));
  readonly #isWorker: boolean;
  readonly #stderr = new Spool(standardOutlet('stderr'), undefined, true);
  #store: Store | undefined;
  #lastComplaint = 0;

  constructor({ logLevel: level = 'info', isWorker = false }: ReporterOptions) {
    this.#isWorker = isWorker;
    const base = isWorker ? { worker: process.pid } : null;
    const formatters = { level: (label: string) => ({ level: label }) };
    this.log = pino({ level, base, timestamp: stdTimeFunctions.isoTime, formatters }, this.#stderr);
    this.decisions = new DecisionLog(this.log, this.metrics);
    this.rollout = new RolloutReporter(this.log, this.metrics.registry);
  }

  starting(warnings: readonly Finding[]): void {
    if (!this.#isWorker) this.findings(warnings, 'warning');
  }

  listening(addresses: Addresses): void {
    if (!this.#isWorker) this.log.info(addresses, 'listening');
  }

  stopping(): void {
    if (!this.#isWorker) this.log.info('stopping');
  }

  /** Reports on this store, in place of any earlier one. */
  followStore(store: Store): void {
    this.#store?.removeAllListeners();
    this.#store = store;
    this.metrics.storeUp.reset();
    const about = { store: store.name };
    store.on('health', ({ isUp, detail }) => {
      this.metrics.storeUp.set(about, Number(isUp));
      if (isUp) this.log.info(about, 'the store is up');
      else this.log.error({ ...about, detail }, 'the store is down');
    });
    store.on('sweepFailed', (error) => {
      this.log.warn({ ...about, detail: messageOf(error) }, 'cannot delete expired rows');
    });
  }

  /** Opens the log anew, which also serves log rotation. If that fails, the old one stays. */
  openDecisionLog({ config, sources }: Setup): void {
    const { decisions } = config.log;
    const file = decisions === 'stdout' ? undefined : sources.resolve(decisions);
    try {
      if (decisions === 'off') void this.decisions.close();
      else this.decisions.open(file);
    } catch (error) {
      throw new StartError(`cannot open the decision log: ${messageOf(error)}`, { cause: error });
    }
  }

  async close(): Promise<void> {
    await this.decisions.close();
    await this.#stderr.close();
  }

  findings(findings: readonly Finding[], severity: Finding['severity']): void {
    const chosen = findings.filter((finding) => finding.severity === severity);
    for (const finding of chosen.slice(0, MAX_FINDINGS_LOGGED)) {
      const { file, line, column, code } = finding;
      const level = severity === 'error' ? 'error' : 'warn';
      this.log[level]({ file, line, column, code }, formatFinding(finding));
    }
    if (chosen.length > MAX_FINDINGS_LOGGED) {
      this.log.warn(`there are ${chosen.length} ${severity}s in all; "permis check" lists them`);
    }
  }

  readonly onHealthChange: NonNullable<MonitorOptions['onHealthChange']> = (change) => {
    const { source, isUp, detail } = change;
    this.metrics.repositoryUp.set({ source }, Number(isUp));
    if (isUp) this.log.info({ source }, 'a repository is back');
    else this.log.error({ source, detail }, 'a repository is down');
  };

  decided(record: DecisionRecord, milliseconds: number): void {
    this.decisions.write(record);
    journal.decided(record);
    this.metrics.decided(record.decision, record.reason, milliseconds);
  }

  forwardingFailed(requestId: string, { reason, detail }: Refusal): void {
    this.metrics.forwardingFailures.inc({ reason });
    this.log.warn({ requestId, reason, detail }, 'a permitted request was not answered');
  }

  crashed(requestId: string, error: unknown): void {
    this.log.error({ requestId, err: error }, 'a request could not be handled');
  }

  /** A flood of connections must not become a flood of lines. */
  connectionCut(reason: CutReason): void {
    this.metrics.connectionsCut.inc({ reason });
    if (reason === 'stalled' || Date.now() - this.#lastComplaint < COMPLAINT_MILLISECONDS) return;
    this.#lastComplaint = Date.now();
    this.log.warn({ reason }, 'connections.max has been reached, and connections are being closed');
  }
}
