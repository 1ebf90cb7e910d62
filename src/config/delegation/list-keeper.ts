import { repeat } from '../../history/repeat.js';
import type { DelegationService } from '../../issuing/delegation/service.js';
import { StoreUnavailableError } from '../../store/errors.js';
import { messageOf } from '../../text/phrases.js';
import type { Background } from '../background.js';

const LOOK_MILLISECONDS = 60_000;

/** Also finishes what an outage interrupted, and puts back a list that someone has removed. */
export function listKeeper(service: DelegationService): Background {
  let running: AbortController | undefined;
  return {
    start(log) {
      const { signal } = (running = new AbortController());
      const report = (error: unknown): void => {
        // The store reports its own outages.
        if (signal.aborted || error instanceof StoreUnavailableError) return;
        const message = 'the delegation service cannot keep its revocation list';
        log.warn({ reason: messageOf(error) }, message);
      };
      void repeat(() => service.keepList().then(() => false), LOOK_MILLISECONDS, signal, report);
    },
    stop: () => running?.abort(),
  };
}
