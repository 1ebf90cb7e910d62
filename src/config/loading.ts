import type { YamlDocument } from './document.js';
import type { Sources } from './sources.js';

export type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

/** What a builder needs to read the files that a section names, and to report faults in place. */
export interface Loading {
  readonly sources: Sources;
  readonly document: YamlDocument;
  /** For what comes to light only once the gateway runs. */
  readonly log: Log;
}

const ignore = (): void => undefined;

export const SILENT: Log = { info: ignore, warn: ignore, error: ignore };
