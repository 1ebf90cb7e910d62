const MAX_KEYS = 256;

/**
 * Serves all the keys that are asked for together with one statement, and gives each its result.
 * The list is padded with repeats to a power of two, so that few statements need preparing.
 */
export function batched<T>(run: (keys: string[]) => Promise<T>): (key: string) => Promise<T> {
  let open: { keys: string[]; result: Promise<T> } | undefined;
  return (key) => {
    if (!open || open.keys.length === MAX_KEYS) {
      const keys: string[] = [];
      const result = new Promise((resolve) => process.nextTick(resolve)).then(() => {
        if (open?.keys === keys) open = undefined;
        while (!Number.isInteger(Math.log2(keys.length))) keys.push(key);
        return run(keys);
      });
      open = { keys, result };
    }
    open.keys.push(key);
    return open.result;
  };
}
