import { createServer, type Server } from 'node:http';
import { isDeepStrictEqual } from 'node:util';
import { loadSetup, type Setup } from '../config/load.js';
import type { Config } from '../config/schema.js';
import type { FileStates } from '../config/sources.js';
import { GatewayServer } from '../gateway/server.js';
import { serviceApp } from '../service/app.js';
import { InvalidInputError } from '../text/findings.js';
import { messageOf } from '../text/phrases.js';
import { StartError } from './errors.js';
import { listen } from './listen.js';
import { PolicyRefresher } from './policy-refresher.js';
import { Reporter } from './reporter.js';
import { Watcher } from './watcher.js';

export interface StartOptions {
  readonly variables?: NodeJS.ProcessEnv;
  readonly logLevel?: 'info' | 'warn';
}

/** The running product: its ports, and the reloading of what they serve. */
export class Gateway {
  /** Where it listens. */
  url = '';
  serviceUrl: string | undefined;

  readonly #server: GatewayServer;
  readonly #service: Server | undefined;
  readonly #reporter: Reporter;
  readonly #watcher = new Watcher(() => this.reload());
  readonly #startedWith: Config;
  #reloading = Promise.resolve();
  #refresher: PolicyRefresher | undefined;
  #isReady = false;

  private constructor(
    private readonly file: string,
    private readonly options: StartOptions,
    private setup: Setup,
    reporter: Reporter,
  ) {
    this.#startedWith = setup.config;
    this.#reporter = reporter;
    this.#server = new GatewayServer(setup.routing, this.#reporter, setup.tls);
    if (!setup.config.service) return;
    const { metrics } = this.#reporter;
    metrics.includeProcessMetrics();
    this.#service = createServer(serviceApp({ metrics, isReady: () => this.#isReady }));
  }

  /** @throws UnreadableFileError, InvalidInputError or StartError. */
  static async start(file: string, options: StartOptions = {}): Promise<Gateway> {
    const states: FileStates = new Map();
    const reporter = new Reporter(options.logLevel ?? 'info');
    const { onHealthChange } = reporter;
    const setup = await loadSetup(file, { ...options, states, onHealthChange });
    const gateway = new Gateway(file, options, setup, reporter);
    try {
      await gateway.#open();
    } catch (error) {
      await gateway.#close();
      throw error;
    }
    gateway.#watcher.watch(states);
    return gateway;
  }

  /** Builds everything anew, then swaps. It never rejects: after a fault the old state serves. */
  reload(): Promise<void> {
    this.#reloading = this.#reloading.then(() => this.#tryReload());
    return this.#reloading;
  }

  async stop(): Promise<void> {
    this.#reporter.log.info('stopping');
    await this.#close();
  }

  async #open(): Promise<void> {
    const { config, tls, warnings } = this.setup;
    const { log } = this.#reporter;
    this.#reporter.openDecisionLog(this.setup);
    this.#reporter.findings(warnings, 'warning');
    const { listener } = this.#server;
    this.url = `${tls ? 'https' : 'http'}://${await listen(listener, config.listen)}`;
    if (this.#service && config.service) {
      this.serviceUrl = `http://${await listen(this.#service, config.service.listen)}`;
    }
    for (const server of [listener, this.#service]) {
      server?.on('error', (error) => log.error({ err: error }, 'cannot accept a connection'));
    }
    this.#refresher = new PolicyRefresher(this.setup, this.#reporter);
    this.#isReady = true;
    log.info({ url: this.url, serviceUrl: this.serviceUrl }, 'listening');
  }

  async #close(): Promise<void> {
    this.#isReady = false;
    this.#watcher.stop();
    await this.#server.close(this.setup.config.shutdownSeconds * 1000);
    await this.#reloading;
    this.#refresher?.stop();
    await this.setup.validation.directory.close();
    this.#service?.close().closeAllConnections();
    await this.#reporter.close();
  }

  async #tryReload(): Promise<void> {
    if (!this.#isReady) return;
    const { log, metrics, onHealthChange } = this.#reporter;
    const states: FileStates = new Map();
    let isSuccess = false;
    try {
      const previous = this.setup;
      this.#swap(await loadSetup(this.file, { ...this.options, states, previous, onHealthChange }));
      isSuccess = true;
      this.#reporter.findings(this.setup.warnings, 'warning');
      log.info('reloaded');
    } catch (error) {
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
    const fixed = ({ listen, service, tls }: Config): unknown => [listen, service?.listen, !tls];
    if (!isDeepStrictEqual(fixed(next.config), fixed(this.#startedWith))) {
      throw new StartError(
        'changing listen or service.listen, or turning tls on or off, needs a restart',
      );
    }
    this.#reporter.openDecisionLog(next);
    if (next.tls) this.#server.useCertificate(next.tls);
    this.#server.routing = next.routing;
    this.setup = next;
    this.#refresher?.stop();
    this.#refresher = new PolicyRefresher(next, this.#reporter);
  }

  /** A broken policy on disk must not stop the log from being rotated. */
  #reopenDecisionLog(): void {
    try {
      this.#reporter.openDecisionLog(this.setup);
    } catch (error) {
      this.#reporter.log.error(messageOf(error));
    }
  }
}
