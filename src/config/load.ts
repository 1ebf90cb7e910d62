import type { TlsOptions } from 'node:tls';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import type { Routing } from '../gateway/visit.js';
import type { Protection } from '../history/protection/protection.js';
import type { Store } from '../store/store.js';
import { readBoundedFile, UnreadableFileError } from '../text/files.js';
import { Findings, formatFinding, InvalidInputError, isError } from '../text/findings.js';
import type { Finding } from '../text/findings.js';
import { buildAssertionSigner } from './assertion.js';
import { buildAttributeSources } from './attribute-sources.js';
import { buildAudit } from './audit.js';
import type { Background } from './background.js';
import { checkConflicts } from './conflicts.js';
import { YamlDocument } from './document.js';
import { Engines } from './engines.js';
import { IdentitySources } from './identity-sources.js';
import { SILENT, type Log } from './loading.js';
import { mountPages } from './pages.js';
import { loadPlugins, noPlugin, type Plugin } from './plugins.js';
import { buildProtection } from './protection.js';
import { buildRouting, sitesByPolicy } from './routing.js';
import { buildSaml, type Saml } from './saml.js';
import { configSchema, type Config } from './schema.js';
import { buildService, type ServiceSetup } from './service.js';
import { Candidates, shadowSitesOf } from './shadow.js';
import { Sources, stateOf, type FileStates } from './sources.js';
import { buildStore } from './store.js';
import { loadServerTls } from './tls.js';
import { checkFit } from './traps.js';
import { Upstreams } from './upstreams.js';
import { buildValidation, type ValidationParts } from './validation.js';
import { buildWebhooks } from './webhooks.js';

export const MAX_CONFIG_BYTES = 2 ** 20;

/** A configuration with everything that it names read, checked and wired. */
export interface Setup {
  readonly config: Config;
  readonly routing: Routing;
  readonly tls: TlsOptions | undefined;
  readonly engines: Engines;
  readonly candidates: Candidates;
  readonly validation: ValidationParts;
  readonly identitySources: IdentitySources;
  readonly saml: Saml | undefined;
  readonly service: ServiceSetup | undefined;
  readonly store: Store;
  readonly protection: Protection | undefined;
  readonly background: readonly Background[];
  readonly sources: Sources;
  readonly warnings: readonly Finding[];
}

export interface LoadOptions {
  /** For `${NAME}`. By default, those of the process. */
  readonly variables?: NodeJS.ProcessEnv;
  /** Filled with the files that were read, also when the load fails. */
  readonly states?: FileStates;
  /** What a reload is replacing. */
  readonly previous?: Setup;
  readonly log?: Log;
  readonly onHealthChange?: MonitorOptions['onHealthChange'];
}

/** @throws UnreadableFileError for the file itself, or InvalidInputError with every finding. */
export async function loadSetup(file: string, options: LoadOptions = {}): Promise<Setup> {
  const { variables = process.env, states = new Map<string, string>(), log = SILENT } = options;
  states.set(file, await stateOf(file));
  const own = new Findings(file);
  const document = new YamlDocument(await readBoundedFile(file, MAX_CONFIG_BYTES), own);
  document.expandVariables(variables);
  const config = document.read(configSchema);
  if (!config) throw new InvalidInputError(own.inFileOrder());
  checkConflicts(config, document);

  const sources = new Sources(document, states);
  const loading = { sources, document, log };
  const store = buildStore(config, sources, options.previous?.store);
  const plugin = await pluginsOf(config, sources, document);
  const { audit, background: retention } = buildAudit(config.audit, store);
  const { outbox, background: delivery } = await buildWebhooks(config.webhooks, store, loading);
  const { onHealthChange } = options;
  const validation = {
    ...(await buildValidation(
      config,
      plugin,
      loading,
      { store, audit, outbox },
      onHealthChange,
      options.previous?.validation,
    )),
    attributeSources: await buildAttributeSources(config, loading, onHealthChange),
  };
  const previous = options.previous?.engines.signed ?? [];
  const engines = new Engines({ ...loading, config, plugin, validation, previous });
  // Checked even if every location overrides it.
  await engines.topLevel();
  const tls = config.tls && (await loadServerTls(config.tls, sources, document));
  const upstreams = new Upstreams(sources, document);
  const saml = await buildSaml(config, loading, { store, previous: options.previous?.saml });
  const identitySources = new IdentitySources(config, {
    ...loading,
    pki: validation.pki,
    directory: validation.directory,
    saml,
    previous: options.previous?.identitySources.logins,
  });
  const assertions =
    config.assertion && (await buildAssertionSigner(config.assertion, store, loading));
  const protection = await buildProtection(config, {
    ...loading,
    plugin,
    validation,
    engines,
    previous: options.previous?.protection,
  });
  const candidates = new Candidates({ ...loading, config, plugin, validation }, engines.findings);
  const routing = await buildRouting(config, {
    candidates,
    document,
    engines,
    identitySources,
    upstreams,
    assertions,
    saml,
    protection,
  });
  const service =
    config.service &&
    (await buildService(config.service, config, {
      ...loading,
      engines,
      validation,
      sites: routing.sites,
      protection,
    }));
  const background = [saml?.background ?? [], retention, delivery, protection ?? []].flat();

  const setup = {
    config,
    routing,
    tls,
    engines,
    candidates,
    validation,
    identitySources,
    saml,
    service,
    store,
    protection,
    background,
    sources,
  };
  background.push(...(await mountPages(setup, loading)));

  if (own.hasErrors || engines.findings.some(isError)) {
    throw new InvalidInputError(distinct([...own.inFileOrder(), ...engines.findings]));
  }
  const sites = sitesByPolicy([...routing.sites, ...shadowSitesOf(routing.sites)]);
  const misfits = checkFit(config, sites, validation, document);
  const warnings = distinct([...own.inFileOrder(), ...engines.findings, ...misfits]);
  if (warnings.some(isError)) throw new InvalidInputError(warnings);
  return { ...setup, warnings };
}

/** A file or a section that serves two purposes is checked twice. */
function distinct(findings: readonly Finding[]): Finding[] {
  return [...new Map(findings.map((finding) => [formatFinding(finding), finding])).values()];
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
    return noPlugin();
  }
}
