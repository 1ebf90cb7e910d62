import { loadSetup, type Setup } from '../config/load.js';
import type { FileStates } from '../config/sources.js';
import { Reporter, type ReporterOptions } from './reporter.js';

export interface StartOptions extends ReporterOptions {
  readonly variables?: NodeJS.ProcessEnv;
}

/** A configuration that has been loaded, of which nothing runs yet. */
export interface Prepared {
  readonly setup: Setup;
  /** The files that it came from. */
  readonly states: FileStates;
  readonly reporter: Reporter;
  /** Reads the files again, noting them in `states` even if it fails. */
  readonly load: (states: FileStates, previous: Setup) => Promise<Setup>;
}

/** @throws UnreadableFileError or InvalidInputError. */
export async function prepare(file: string, options: StartOptions = {}): Promise<Prepared> {
  const reporter = new Reporter(options);
  const { log, onHealthChange } = reporter;
  const load = (states: FileStates, previous?: Setup): Promise<Setup> =>
    loadSetup(file, { variables: options.variables, states, previous, log, onHealthChange });
  const states: FileStates = new Map();
  return { setup: await load(states), states, reporter, load };
}
