const MAX_ENTRIES = 4096;
const MAX_KEY_LENGTH = 128;

/**
 * Remembers what a pure function gave for short texts, since the same few recur in every request.
 * When full it starts again, which costs less on each call than keeping an order of use.
 */
export function memoised<T extends string | object>(
  compute: (text: string) => T,
): (text: string) => T {
  const known = new Map<string, T>();
  return (text) => {
    if (text.length > MAX_KEY_LENGTH) return compute(text);
    let value = known.get(text);
    if (value === undefined) {
      if (known.size === MAX_ENTRIES) known.clear();
      // A slice would keep alive the whole of the request that it was cut from.
      const copy = structuredClone(text);
      known.set(copy, (value = compute(copy)));
    }
    return value;
  };
}
