/** A name that cannot be read. The message gives the cause, and never repeats the input. */
export class NameError extends Error {
  override readonly name = 'NameError';
  readonly code = 'invalid-name';
}

/** Runs a parser, and returns its complaint instead of throwing it. */
export function attempt<T>(parse: (text: string) => T, text: string): T | NameError {
  try {
    return parse(text);
  } catch (error) {
    if (error instanceof NameError) return error;
    throw error;
  }
}
