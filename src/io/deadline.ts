export const DEFAULT_TIMEOUT_SECONDS = 5;

export class TimeoutError extends Error {
  override readonly name = 'TimeoutError';

  constructor(seconds: number) {
    super(`there was no answer within ${seconds} s`);
  }
}

/** Stops waiting for the work. Stopping the work itself is up to the caller. */
export async function within<T>(seconds: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new TimeoutError(seconds)), seconds * 1000);
  });
  try {
    return await Promise.race([work, deadline]);
  } finally {
    clearTimeout(timer);
  }
}
