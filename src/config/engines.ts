import { Engine } from '../engine/engine.js';
import { getOrAdd } from '../policy/maps.js';
import { checkPolicy, MAX_POLICY_BYTES } from '../policy/policy.js';
import type { Finding } from '../text/findings.js';
import type { Plugin } from './plugins.js';
import type { Config } from './schema.js';
import type { Placed } from './settings.js';
import type { Sources } from './sources.js';

/** One engine for each policy file, however many locations use it. */
export class Engines {
  /** What was found in the policies themselves. */
  readonly findings: Finding[] = [];
  readonly #byFile = new Map<string, Promise<Engine | undefined>>();

  constructor(
    private readonly config: Config,
    private readonly plugin: Plugin,
    private readonly sources: Sources,
  ) {}

  /** Undefined if the policy has errors, which have then been reported. */
  for(policy: Placed<string>): Promise<Engine | undefined> {
    return getOrAdd(this.#byFile, this.sources.resolve(policy.value), () => this.#load(policy));
  }

  async #load({ value, at }: Placed<string>): Promise<Engine | undefined> {
    const xml = await this.sources.read(at, value, MAX_POLICY_BYTES);
    if (!xml) return undefined;
    const file = this.sources.resolve(value);
    const { policy, findings } = checkPolicy(xml, { file, operators: this.plugin.operators });
    for (const finding of findings) this.findings.push(finding);
    return policy && new Engine({ policy, attributes: this.config.attributes });
  }
}
