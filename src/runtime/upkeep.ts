import type { Setup } from '../config/load.js';
import { journal } from '../console/inspect/journal.js';
import { PolicyRefresher } from './policy-refresher.js';
import type { Reporter } from './reporter.js';

/** What goes on between requests, for whichever setup is in force. */
export class Upkeep {
  #setup: Setup | undefined;
  #refresher: PolicyRefresher | undefined;

  constructor(private readonly reporter: Reporter) {}

  /** Takes over from the setup before, if there was one. */
  start(next: Setup): void {
    const previous = this.#setup?.store;
    this.stop();
    if (next.store !== previous) {
      this.reporter.followStore(next.store);
      // Requests that began under the old setup may still need its store.
      const grace = next.config.shutdownSeconds * 1000;
      if (previous) setTimeout(() => void previous.close(), grace).unref();
    }
    this.#setup = next;
    journal.loaded({ hasConsole: next.config.console !== undefined });
    // The new setup's repositories start out up, so they would never report a recovery.
    this.reporter.metrics.repositoryUp.reset();
    this.reporter.metrics.protection = next.protection;
    this.reporter.rollout.announce(next.routing.sites);
    this.#refresher = new PolicyRefresher(next, this.reporter);
    for (const task of next.background) task.start(this.reporter.log);
  }

  stop(): void {
    this.#refresher?.stop();
    for (const task of this.#setup?.background ?? []) task.stop();
    this.#setup = undefined;
  }
}

/** Closes the connections that loading or serving a setup may have opened. */
export async function disconnect({ validation, candidates, store }: Setup): Promise<void> {
  await Promise.all([validation.directory.close(), candidates.close(), store.close()]);
}
