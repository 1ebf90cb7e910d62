import { countWorkers } from '../config/store.js';
import { Primary } from './cluster/primary.js';
import { isWorker, startWorker } from './cluster/worker.js';
import { fixedSettings } from './fixed-settings.js';
import { Gateway, type Running } from './gateway.js';
import { prepare } from './prepare.js';
import { disconnect } from './upkeep.js';

/**
 * Starts this process as the only one, as a primary, or as a worker, which runs the same command.
 * @throws UnreadableFileError, InvalidInputError or StartError.
 */
export async function start(file: string): Promise<Running> {
  if (isWorker()) return startWorker(file);
  const prepared = await prepare(file);
  const { setup, reporter } = prepared;
  const count = countWorkers(setup.config.workers);
  if (count === 1) return Gateway.open(prepared);

  reporter.starting(setup.warnings);
  await disconnect(setup);
  return Primary.start(count, fixedSettings(setup.config), reporter);
}
