const TERMINAL_INTERVAL_MS = 100;
const LOG_INTERVAL_MS = 2000;

/** Returns a function to call after each item. A terminal's line is redrawn; a log gets a few. */
export function progress(verb: string, total: number): () => void {
  const { stderr } = process;
  const interval = stderr.isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS;
  let done = 0;
  let shownAt = Date.now();
  return () => {
    done++;
    if (done < total && Date.now() - shownAt < interval) return;
    shownAt = Date.now();
    stderr.write(`${verb} ${done} of ${total}${stderr.isTTY && done < total ? '\r' : '\n'}`);
  };
}
