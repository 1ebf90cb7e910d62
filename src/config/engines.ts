import { schemeOf } from '../credentials/repositories/open.js';
import type { Repository } from '../credentials/repositories/repository.js';
import { Engine } from '../engine/engine.js';
import { getOrAdd } from '../policy/maps.js';
import { checkPolicy, MAX_POLICY_BYTES, type Policy } from '../policy/policy.js';
import { UnreadableFileError } from '../text/files.js';
import type { Finding } from '../text/findings.js';
import { isFolder } from '../text/folders.js';
import { buildCombination } from './decision-points.js';
import { EditionFile } from './editions.js';
import type { Loading } from './loading.js';
import type { Plugin } from './plugins.js';
import { isCombination } from './policy-setting.js';
import { buildRepository } from './repositories.js';
import type { Config, PolicyConfig, SignedPolicyConfig } from './schema.js';
import type { Placed } from './settings.js';
import { fileRepository, SignedSource } from './signed-policy.js';
import type { ValidationParts } from './validation.js';

/** Where a location finds its engine. A signed policy's changes without a reload. */
export interface EngineSlot {
  readonly engine: Engine;
}

export interface EngineParts extends Loading {
  readonly config: Config;
  readonly plugin: Plugin;
  readonly validation: ValidationParts;
  /** Those from before a reload. */
  readonly previous: readonly SignedSource[];
}

/** One engine for each policy, however many locations use it. */
export class Engines {
  /** What was found in the policies themselves. */
  readonly findings: Finding[] = [];
  readonly signed: SignedSource[] = [];
  readonly #slots = new Map<string, Promise<EngineSlot | undefined>>();
  readonly #loaded: EngineSlot[] = [];

  constructor(private readonly parts: EngineParts) {}

  /**
   * Undefined if the policy has errors, which have then been reported.
   * With a `historyName`, it shares the history of another.
   */
  for({ value, at }: Placed<PolicyConfig>, historyName?: string): Promise<EngineSlot | undefined> {
    if (isCombination(value)) {
      return getOrAdd(this.#slots, JSON.stringify({ at, historyName }), () =>
        buildCombination({ value, at }, this, this.parts, historyName),
      );
    }
    const name =
      typeof value === 'string'
        ? this.parts.sources.resolve(value)
        : [value.location, value.issuer.key, value.identifier];
    return getOrAdd(this.#slots, JSON.stringify([name, historyName]), async () => {
      const slot = await (typeof value === 'string'
        ? this.#loadFile({ value, at }, historyName)
        : this.#loadSigned({ value, at }, historyName));
      if (slot) this.#loaded.push(slot);
      return slot;
    });
  }

  /** Each in its current edition. */
  get policies(): Policy[] {
    return this.#loaded.map(({ engine }) => engine.policy);
  }

  async topLevel(): Promise<EngineSlot | undefined> {
    const { policy } = this.parts.config;
    return policy === undefined ? undefined : this.for({ value: policy, at: ['policy'] });
  }

  async #loadFile(
    { value, at }: Placed<string>,
    historyName?: string,
  ): Promise<EngineSlot | undefined> {
    const { sources, plugin, validation } = this.parts;
    const xml = await sources.read(at, value, MAX_POLICY_BYTES);
    if (!xml) return undefined;
    const file = sources.resolve(value);
    const { policy, findings } = checkPolicy(xml, { ...plugin, file });
    for (const finding of findings) this.findings.push(finding);
    return policy && { engine: new Engine({ ...validation, policy, historyName }) };
  }

  async #loadSigned(
    placed: Placed<SignedPolicyConfig>,
    historyName?: string,
  ): Promise<EngineSlot | undefined> {
    const { config, sources, document, plugin, validation, previous } = this.parts;
    const { issuer, identifier } = placed.value;
    const repository = await this.#repositoryOf(placed);
    if (!repository) return undefined;
    const editions = new EditionFile(sources.resolve(config.stateFolder), issuer, identifier);
    const source = new SignedSource({
      ...validation,
      issuer,
      identifier,
      repository,
      editions,
      reading: { ...plugin, file: `${repository.name}#${identifier}` },
      engineOptions: { ...validation, historyName },
    });

    const carried = previous.find((earlier) => earlier.editions.file === editions.file);
    const { accepted, problems } = await source.takeOver(carried).catch((error: unknown) => {
      if (!(error instanceof UnreadableFileError)) throw error;
      return { accepted: undefined, problems: [error.message] };
    });
    for (const problem of problems) {
      document[accepted ? 'warning' : 'error'](placed.at, 'signed-policy-refused', problem);
    }
    if (!accepted) return undefined;
    for (const finding of accepted.warnings) this.findings.push(finding);
    this.signed.push(source);
    return source;
  }

  async #repositoryOf({ value, at }: Placed<SignedPolicyConfig>): Promise<Repository | undefined> {
    const path = this.parts.sources.resolve(value.location);
    if (!schemeOf(value.location) && !(await isFolder(path))) return fileRepository(path);
    return buildRepository(value.location, value, this.parts, at);
  }
}
