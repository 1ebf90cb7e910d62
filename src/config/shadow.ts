import { isDeepStrictEqual } from 'node:util';
import { Engine, type EngineOptions } from '../engine/engine.js';
import { Site } from '../gateway/site.js';
import { getOrAdd } from '../policy/maps.js';
import { checkPolicy, MAX_POLICY_BYTES } from '../policy/policy.js';
import type { Finding } from '../text/findings.js';
import { buildAttributeSources } from './attribute-sources.js';
import { buildCombination, type Members } from './decision-points.js';
import type { YamlDocument } from './document.js';
import type { Loading } from './loading.js';
import { buildNameMapping } from './name-mapping.js';
import type { Plugin } from './plugins.js';
import { isCombination, type CombinationConfig, type PolicyConfig } from './policy-setting.js';
import { buildDirectory } from './repositories.js';
import type { Config } from './schema.js';
import type { LocationSettings, Placed } from './settings.js';
import type { ValidationParts } from './validation.js';

interface Parts extends Loading {
  readonly config: Config;
  readonly plugin: Plugin;
  readonly validation: ValidationParts;
}

type Services = Omit<EngineOptions, 'policy'> & Pick<ValidationParts, 'directory'>;

/** The engines of `shadowPolicy`. */
export class Candidates {
  readonly #engines = new Map<string, Promise<Engine | undefined>>();
  #services: Promise<Services> | undefined;

  /** What is found in the candidates is added to `findings`. */
  constructor(
    private readonly parts: Parts,
    private readonly findings: Finding[],
  ) {}

  /** It reads the history of the live policy, whose name is given. */
  async for(settings: LocationSettings, historyName?: string): Promise<Engine | undefined> {
    const placed = settings.find('shadowPolicy');
    if (!placed) return undefined;
    const key = JSON.stringify([placed.value, historyName]);
    const engine = await getOrAdd(this.#engines, key, () => this.#load(placed, historyName));
    return this.#standsBeside(settings, placed) ? engine : undefined;
  }

  async close(): Promise<void> {
    await (await this.#services)?.directory.close();
  }

  /** A candidate for the site's policy is no candidate for a location that has another. */
  #standsBeside(settings: LocationSettings, { at }: Placed<PolicyConfig>): boolean {
    const { config } = this.parts;
    if (settings.location.shadowPolicy !== undefined) return true;
    const rival = at.length === 1 ? config.policy : (settings.site.value.policy ?? config.policy);
    return rival === undefined || isDeepStrictEqual(rival, settings.get('policy'));
  }

  async #combine(
    placed: Placed<CombinationConfig>,
    historyName?: string,
  ): Promise<Engine | undefined> {
    const { nameMapping } = await (this.#services ??= this.#connect());
    const members: Members = {
      findings: this.findings,
      for: async (member, name) => {
        const engine = await this.#load(member, name);
        return engine && { engine };
      },
    };
    const validation = { ...this.parts.validation, nameMapping };
    const parts = { ...this.parts, validation, previous: [] };
    return (await buildCombination(placed, members, parts, historyName))?.engine;
  }

  async #load(
    { value, at }: Placed<PolicyConfig>,
    historyName?: string,
  ): Promise<Engine | undefined> {
    const { sources, document, plugin } = this.parts;
    if (isCombination(value)) return this.#combine({ value, at }, historyName);
    if (typeof value !== 'string') {
      document.error(at, 'invalid-value', 'a candidate must be a file, and not a signed policy');
      return undefined;
    }
    const xml = await sources.read(at, value, MAX_POLICY_BYTES);
    if (!xml) return undefined;
    const { policy, findings } = checkPolicy(xml, { ...plugin, file: sources.resolve(value) });
    for (const finding of findings) this.findings.push(finding);
    const services = await (this.#services ??= this.#connect());
    return policy && new Engine({ ...services, policy, historyName });
  }

  /** Connections of their own, so that a candidate's time-outs mark nothing as down for users. */
  async #connect(): Promise<Services> {
    const { config, plugin, validation } = this.parts;
    const { repositories } = plugin;
    return {
      ...validation,
      history: { store: validation.history.store },
      directory: await buildDirectory(config, this.parts, { repositories }),
      nameMapping: await buildNameMapping(config, this.parts, {}),
      attributeSources: await buildAttributeSources(config, this.parts, undefined),
    };
  }
}

/** The sites as they would be with their candidates released, so that they are checked like any other. */
export function shadowSitesOf(sites: readonly Site[]): Site[] {
  return sites
    .filter(({ locations }) => locations.some(({ guard }) => guard?.shadow))
    .map(({ origin, url, locations }) => {
      const released = locations.map(({ guard, ...location }) => ({
        ...location,
        guard: guard?.shadow ? { ...guard, engine: guard.shadow } : guard,
      }));
      return new Site(origin, url, released);
    });
}

/** Whether the location is report-only, which is always worth a warning. */
export function checkReportOnly(settings: LocationSettings, document: YamlDocument): boolean {
  const placed = settings.find('authorisation');
  if (placed?.value !== 'report-only') return false;
  const path = `/${settings.location.path.join('/')}`;
  document.warning(placed.at, 'report-only', `${path} is not protected: denials are only logged`);
  return true;
}
