let ending: Promise<void> | undefined;

/**
 * Resolves once the event loop has read every socket that is ready. Requests that wait for the
 * one promise then pass each stage together, which keeps the processor's caches warm under load.
 */
export function endOfTurn(): Promise<void> {
  ending ??= new Promise((resolve) => {
    setImmediate(() => {
      ending = undefined;
      resolve();
    });
  });
  return ending;
}
