import type { SecureContextOptions } from 'node:tls';
import type { Routing } from '../gateway/visit.js';
import { readBoundedFile, UnreadableFileError } from '../text/files.js';
import { Findings, InvalidInputError, isError, type Finding } from '../text/findings.js';
import { checkConflicts } from './conflicts.js';
import { YamlDocument } from './document.js';
import { Engines } from './engines.js';
import { buildIdentitySources, type IdentitySources } from './identity-sources.js';
import { loadPlugins, type Plugin } from './plugins.js';
import { buildRouting } from './routing.js';
import { configSchema, type Config } from './schema.js';
import { Sources, stateOf, type FileStates } from './sources.js';
import { loadTls } from './tls.js';
import { warnOfMisfits } from './traps.js';
import { Upstreams } from './upstreams.js';

export const MAX_CONFIG_BYTES = 2 ** 20;

/** A configuration with everything that it names read, checked and wired. */
export interface Setup {
  readonly config: Config;
  readonly routing: Routing;
  readonly tls: SecureContextOptions | undefined;
  readonly engines: Engines;
  readonly identitySources: IdentitySources;
  readonly sources: Sources;
  readonly warnings: readonly Finding[];
}

export interface LoadOptions {
  /** For `${NAME}`. By default, those of the process. */
  readonly variables?: NodeJS.ProcessEnv;
  /** Filled with the files that were read, also when the load fails. */
  readonly states?: FileStates;
}

/** @throws UnreadableFileError for the file itself, or InvalidInputError with every finding. */
export async function loadSetup(file: string, options: LoadOptions = {}): Promise<Setup> {
  const { variables = process.env, states = new Map<string, string>() } = options;
  states.set(file, await stateOf(file));
  const own = new Findings(file);
  const document = new YamlDocument(await readBoundedFile(file, MAX_CONFIG_BYTES), own);
  document.expandVariables(variables);
  const config = document.read(configSchema);
  if (!config) throw new InvalidInputError(own.inFileOrder());
  checkConflicts(config, document);

  const sources = new Sources(document, states);
  const engines = new Engines(config, await pluginsOf(config, sources, document), sources);
  // Checked even if every location overrides it.
  if (config.policy !== undefined) await engines.for({ value: config.policy, at: ['policy'] });
  const tls = config.tls && (await loadTls(['tls'], config.tls, sources, document));
  const upstreams = new Upstreams(sources, document);
  const identitySources = buildIdentitySources(config);
  const routing = await buildRouting(config, { document, engines, identitySources, upstreams });

  if (own.hasErrors || engines.findings.some(isError)) {
    throw new InvalidInputError([...own.inFileOrder(), ...engines.findings]);
  }
  const misfits = warnOfMisfits(config, routing.sites, document);
  const warnings = [...own.inFileOrder(), ...engines.findings, ...misfits];
  return { config, routing, tls, engines, identitySources, sources, warnings };
}

async function pluginsOf(
  config: Config,
  sources: Sources,
  document: YamlDocument,
): Promise<Plugin> {
  try {
    return await loadPlugins(config.plugins.map((name) => sources.resolve(name)));
  } catch (error) {
    if (!(error instanceof UnreadableFileError)) throw error;
    document.error(['plugins'], error.code, error.message);
    return { operators: {} };
  }
}
