import type { Setup } from '../config/load.js';
import type { FileStates } from '../config/sources.js';
import { journal } from '../console/inspect/journal.js';
import { InvalidInputError } from '../text/findings.js';
import { messageOf } from '../text/phrases.js';
import { fixedSettings, requireSettings } from './fixed-settings.js';
import { Ports, type Addresses } from './ports.js';
import { prepare, type Prepared, type StartOptions } from './prepare.js';
import type { Reporter } from './reporter.js';
import { disconnect, Upkeep } from './upkeep.js';
import { Watcher } from './watcher.js';

/** What signals act on: one gateway, or a primary with its workers. */
export interface Running {
  /** Never rejects: after a fault the old state serves. */
  reload(): Promise<void>;
  stop(): Promise<void>;
}

/** One process that serves requests: its start, its reloads and its end. */
export class Gateway implements Running, Addresses {
  /** Where it listens. */
  url = '';
  serviceUrl: string | undefined;

  readonly #ports: Ports;
  readonly #upkeep: Upkeep;
  readonly #reporter: Reporter;
  readonly #load: Prepared['load'];
  readonly #watcher = new Watcher(() => this.reload());
  #setup: Setup;
  #reloading = Promise.resolve();
  #isReady = false;

  private constructor({ setup, reporter, load }: Prepared) {
    this.#setup = setup;
    this.#reporter = reporter;
    this.#load = load;
    this.#ports = new Ports(setup, reporter, () => this.#isReady);
    this.#upkeep = new Upkeep(reporter);
  }

  /**
   * Serves in this process alone, whatever `workers` says.
   * @throws UnreadableFileError, InvalidInputError or StartError.
   */
  static async start(file: string, options?: StartOptions): Promise<Gateway> {
    return Gateway.open(await prepare(file, options));
  }

  /** @throws StartError. */
  static async open(prepared: Prepared): Promise<Gateway> {
    const gateway = new Gateway(prepared);
    try {
      await gateway.#open();
    } catch (error) {
      await gateway.#close();
      throw error;
    }
    gateway.#watcher.watch(prepared.states);
    return gateway;
  }

  /** Builds everything anew, then swaps. */
  reload(): Promise<void> {
    this.#reloading = this.#reloading.then(() => this.#tryReload());
    return this.#reloading;
  }

  async stop(): Promise<void> {
    this.#reporter.stopping();
    await this.#close();
  }

  async #open(): Promise<void> {
    this.#reporter.openDecisionLog(this.#setup);
    this.#reporter.starting(this.#setup.warnings);
    this.#upkeep.start(this.#setup);
    const addresses = await this.#ports.open(this.#setup);
    ({ url: this.url, serviceUrl: this.serviceUrl } = addresses);
    this.#isReady = true;
    this.#reporter.listening(addresses);
  }

  async #close(): Promise<void> {
    this.#isReady = false;
    this.#watcher.stop();
    await this.#ports.close(this.#setup.config.shutdownSeconds * 1000);
    await this.#reloading;
    this.#upkeep.stop();
    await disconnect(this.#setup);
    await this.#reporter.close();
  }

  async #tryReload(): Promise<void> {
    if (!this.#isReady) return;
    const { log, metrics } = this.#reporter;
    const states: FileStates = new Map();
    let isSuccess = false;
    try {
      this.#swap(await this.#load(states, this.#setup));
      isSuccess = true;
      this.#reporter.findings(this.#setup.warnings, 'warning');
      log.info('reloaded');
    } catch (error) {
      journal.reloadFailed(error);
      const isInvalid = error instanceof InvalidInputError;
      if (isInvalid) this.#reporter.findings(error.findings, 'error');
      const cause = isInvalid ? undefined : messageOf(error);
      log.error({ cause }, 'reload failed; the previous configuration stays in force');
      this.#reopenDecisionLog();
    }
    metrics.reloads.inc({ result: isSuccess ? 'success' : 'failure' });
    metrics.lastReloadSuccessful.set(Number(isSuccess));
    this.#watcher.watch(states);
  }

  #swap(next: Setup): void {
    requireSettings(fixedSettings(this.#setup.config), next.config);
    this.#reporter.openDecisionLog(next);
    this.#ports.swap(next);
    this.#setup = next;
    this.#upkeep.start(next);
  }

  /** A broken policy on disk must not stop the log from being rotated. */
  #reopenDecisionLog(): void {
    try {
      this.#reporter.openDecisionLog(this.#setup);
    } catch (error) {
      this.#reporter.log.error(messageOf(error));
    }
  }
}
