import type { Log } from './loading.js';

/** Work that runs for as long as its setup is in force. A setup that is only checked starts none. */
export interface Background {
  start(log: Log): void;
  stop(): void;
}
