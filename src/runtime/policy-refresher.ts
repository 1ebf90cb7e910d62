import type { Setup } from '../config/load.js';
import type { SignedSource } from '../config/signed-policy.js';
import { messageOf } from '../text/phrases.js';
import type { Reporter } from './reporter.js';

const SHORTEST_INTERVAL_SECONDS = 1;

/** Keeps one setup's signed policies up to date, until it is stopped. */
export class PolicyRefresher {
  /** What was last said of each source, so that a lasting problem is logged once. */
  readonly #reported = new Map<SignedSource, string>();
  readonly #timers = new Map<SignedSource, NodeJS.Timeout>();
  readonly #milliseconds: number;
  #isStopped = false;

  constructor(
    { config, engines }: Setup,
    private readonly reporter: Reporter,
  ) {
    this.#milliseconds = Math.max(config.cacheSeconds, SHORTEST_INTERVAL_SECONDS) * 1000;
    for (const source of engines.signed)
      void this.#record(source).then(() => this.#schedule(source));
  }

  stop(): void {
    this.#isStopped = true;
    for (const timer of this.#timers.values()) clearTimeout(timer);
  }

  #schedule(source: SignedSource): void {
    if (this.#isStopped) return;
    const refresh = (): void => void this.#refresh(source).then(() => this.#schedule(source));
    this.#timers.set(source, setTimeout(refresh, this.#milliseconds).unref());
  }

  async #refresh(source: SignedSource): Promise<void> {
    const { accepted, problems } = await source
      .refresh()
      .catch((error: unknown) => ({ accepted: undefined, problems: [messageOf(error)] }));
    if (accepted && !this.#isStopped) {
      this.reporter.findings(accepted.warnings, 'warning');
      await this.#record(source);
    }
    const summary = problems.join('\n');
    if (summary !== '' && summary !== this.#reported.get(source)) {
      this.reporter.log.error({ policy: source.name, problems }, 'a signed policy was refused');
    }
    this.#reported.set(source, summary);
  }

  async #record({ name, certificate, editions }: SignedSource): Promise<void> {
    if (!certificate) return;
    const { log } = this.reporter;
    try {
      await editions.write(certificate);
    } catch (error) {
      const message = 'cannot record the edition, so a restart could accept an older one';
      log.warn({ policy: name, cause: messageOf(error) }, message);
    }
    log.info({ policy: name, serial: certificate.serial }, 'a signed policy is in force');
  }
}
