import type { DecisionRecord } from '../../gateway/decision-record.js';
import { formatFinding, InvalidInputError, isError } from '../../text/findings.js';
import { messageOf } from '../../text/phrases.js';

export const JOURNAL_SIZE = 1000;
const MAX_CAUSES = 10;

/** What a process remembers of its own running. It keeps no decision unless there is a console. */
export class Journal {
  loadedAt = Date.now();
  /** Set while the files on disk are not the ones in force. */
  failedReload: { readonly at: number; readonly causes: readonly string[] } | undefined;
  #ring: { readonly at: number; readonly record: DecisionRecord }[] | undefined;
  #next = 0;

  loaded({ hasConsole }: { hasConsole: boolean }): void {
    this.loadedAt = Date.now();
    this.failedReload = undefined;
    if (!this.#ring) this.#next = 0;
    this.#ring = hasConsole ? (this.#ring ?? []) : undefined;
  }

  reloadFailed(error: unknown): void {
    const causes =
      error instanceof InvalidInputError
        ? error.findings.filter(isError).slice(0, MAX_CAUSES).map(formatFinding)
        : [messageOf(error)];
    this.failedReload = { at: Date.now(), causes };
  }

  decided(record: DecisionRecord): void {
    if (!this.#ring) return;
    this.#ring[this.#next] = { at: Date.now(), record };
    this.#next = (this.#next + 1) % JOURNAL_SIZE;
  }

  /** The newest first, as the decision log would have them. */
  decisions(): (DecisionRecord & { readonly time: string })[] {
    const ring = this.#ring ?? [];
    return [...ring.slice(this.#next), ...ring.slice(0, this.#next)]
      .reverse()
      .map(({ at, record }) => ({ time: new Date(at).toISOString(), ...record }));
  }
}

/** It belongs to the process, since it must outlive each configuration. */
export const journal = new Journal();
