/** One input to try. */
export interface Trial {
  readonly what: string;
  readonly size: number;
  /** Makes the input, and gives what reads it. That throws or rejects to refuse it. */
  readonly prepare: Prepare;
  /** What the refusal must say. Without it, the input must be accepted. */
  readonly refusal?: RegExp;
}

type Read = () => unknown;
export type Prepare = (size: number) => Read | Promise<Read>;

/** What a child process says of each trial, before reading and after. */
export type Progress =
  | { readonly begun: Pick<Trial, 'what' | 'size'>; readonly mustRefuse: boolean }
  | { readonly milliseconds: number; readonly fault: string | undefined };

export const KiB = 2 ** 10;
export const MiB = 2 ** 20;

/** Beyond this, one more than the limit costs too much to try as well. */
const CHEAP_SIZE = 100_000;

/**
 * Tries a limit at its value, and far past it. The value is copied from the manual, and not
 * imported, so that a difference between the manual and the code shows.
 */
export function limit(
  what: string,
  value: number,
  refusal: RegExp,
  prepare: Prepare,
  { inside = value, far = value * 100 } = {},
): Trial[] {
  const past = inside === value && value < CHEAP_SIZE ? [value + 1, far] : [far];
  return [
    { what, size: inside, prepare },
    ...past.map((size) => ({ what, size, prepare, refusal })),
  ];
}

/** An input within every limit, shaped to make a careless reader take quadratic time or space. */
export function shape(what: string, size: number, prepare: Prepare, refusal?: RegExp): Trial[] {
  return [{ what, size, prepare, refusal }];
}

/** For an input that is one value, and a reader that takes it. */
export function reading<T>(read: (input: T) => unknown, make: (size: number) => T): Prepare {
  return (size) => {
    const input = make(size);
    return () => read(input);
  };
}

export function times(count: number, each: (index: number) => string) {
  return Array.from({ length: count }, (_, index) => each(index)).join('');
}

export function nested(depth: number, open: string, close: string, core = '') {
  return open.repeat(depth) + core + close.repeat(depth);
}
