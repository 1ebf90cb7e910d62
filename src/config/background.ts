export type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

/** Work that runs for as long as its setup is in force. A setup that is only checked starts none. */
export interface Background {
  start(log: Log): void;
  stop(): void;
}

const ignore = (): void => undefined;

export const SILENT: Log = { info: ignore, warn: ignore, error: ignore };
