/** The store cannot serve now. A request that depends on it gets 503. */
export class StoreUnavailableError extends Error {
  override readonly name = 'StoreUnavailableError';
  readonly code = 'store-unavailable';

  /** @param detail Safe to log. The driver's own error is left out, as it may hold the URL. */
  constructor(readonly detail: string) {
    super(`the store is unavailable: ${detail}`);
  }
}

/** One piece of work waited too long for its turn. The store is up, and other work carries on. */
export class StoreBusyError extends StoreUnavailableError {}
