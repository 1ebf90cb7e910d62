import { stateOf, type FileStates } from '../config/sources.js';

const POLL_MILLISECONDS = 200;

/**
 * Calls back when files have changed and then stayed the same for one poll, so that a half-written
 * one is seldom read. It polls by name: change events follow the inode, and so miss an editor's
 * rename, a swapped symlink and anything on NFS.
 */
export class Watcher {
  #loaded: FileStates = new Map();
  #lastSeen = '';
  #timer: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(private readonly onChange: () => Promise<void>) {}

  watch(loaded: FileStates): void {
    this.#loaded = loaded;
    if (!this.#timer) this.#schedule();
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
  }

  #schedule(): void {
    if (this.#isStopped) return;
    this.#timer = setTimeout(() => void this.#poll(), POLL_MILLISECONDS).unref();
  }

  async #poll(): Promise<void> {
    const loaded = this.#loaded;
    const seen = (await Promise.all([...loaded.keys()].map(stateOf))).join();
    const isSettled = seen === this.#lastSeen && loaded === this.#loaded;
    this.#lastSeen = seen;
    if (isSettled && seen !== [...loaded.values()].join()) await this.onChange();
    this.#schedule();
  }
}
