import cluster from 'node:cluster';
import type { Metrics } from '../../service/metrics.js';
import { messageOf } from '../../text/phrases.js';
import { requireSettings } from '../fixed-settings.js';
import { Gateway, type Running } from '../gateway.js';
import { prepare } from '../prepare.js';
import { SETTINGS_VARIABLE, type FromPrimary, type FromWorker } from './messages.js';

/** Some process managers use node:cluster too, and their workers are not ours. */
export const isWorker = (): boolean => cluster.isWorker && SETTINGS_VARIABLE in process.env;

/** A gateway that answers to a primary. If the primary dies, node:cluster ends this process. */
export async function startWorker(file: string): Promise<Running> {
  try {
    const prepared = await prepare(file, { isWorker: true });
    requireSettings(process.env[SETTINGS_VARIABLE] ?? '', prepared.setup.config);
    shareMetrics(prepared.reporter.metrics);
    const gateway = await Gateway.open(prepared);
    await tell({ type: 'ready', addresses: { url: gateway.url, serviceUrl: gateway.serviceUrl } });
    return {
      reload: () => gateway.reload(),
      stop: () => gateway.stop().finally(() => cluster.worker?.disconnect()),
    };
  } catch (error) {
    // The primary says it, once for all workers.
    await tell({ type: 'failed', cause: messageOf(error) });
    process.exit(1);
  }
}

function shareMetrics(metrics: Metrics): void {
  const scrapes: ((text: string) => void)[] = [];
  metrics.report = () =>
    new Promise((resolve) => {
      if (scrapes.push(resolve) === 1) void tell({ type: 'scrape' });
    });
  process.on('message', (message: FromPrimary) => {
    if (message.type === 'report') {
      for (const answer of scrapes.splice(0)) answer(message.text);
    } else {
      void metrics.registry
        .getMetricsAsJSON()
        .then((snapshot) => tell({ type: 'snapshot', snapshot }));
    }
  });
}

function tell(message: FromWorker): Promise<unknown> {
  return new Promise((resolve) => cluster.worker?.send(message, resolve));
}
