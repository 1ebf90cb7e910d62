import { TooMuchWork } from '../../analysis/budget.js';
import type { Setup } from '../../config/load.js';
import { loadPlugins } from '../../config/plugins.js';
import type { Engine } from '../../engine/engine.js';
import { loadPolicy, type Policy } from '../../policy/policy.js';
import { UsageError } from '../outcome.js';

export interface SourceOptions {
  readonly policy?: string;
  readonly config?: string;
  readonly plugin?: string[];
  readonly json?: true;
}

export async function loadSource(options: SourceOptions): Promise<Policy | Setup> {
  const { policy, config, plugin = [] } = options;
  if (policy === undefined) {
    if (plugin.length > 0) throw new UsageError('with --config, plug-ins come from its "plugins"');
    const { loadSetup } = await import('../../config/load.js');
    return loadSetup(config ?? 'gateway.config.yaml');
  }
  if (config !== undefined) throw new UsageError('give --policy or --config, not both');
  return loadPolicy(policy, await loadPlugins(plugin));
}

/** The top-level engine, and those of locations. */
export async function enginesOf({ engines, routing }: Setup): Promise<Engine[]> {
  const guards = routing.sites.flatMap(({ locations }) => locations.map(({ guard }) => guard));
  const slots = [await engines.topLevel(), ...guards];
  return slots.flatMap((slot) => slot?.engine ?? []);
}

export async function policiesOf(setup: Setup): Promise<Policy[]> {
  return [...new Set((await enginesOf(setup)).map(solePolicyOf))];
}

export function solePolicyOf(engine: Engine): Policy {
  if (engine.members[0] === engine) return engine.policy;
  throw new UsageError('decision points are combined here: give --policy, to ask about one');
}

/** Half an answer would pass for a whole one, so past the limit there is none. */
export function withinLimits<T>(query: () => T): T {
  try {
    return query();
  } catch (error) {
    if (error instanceof TooMuchWork) throw new UsageError(`no answer: ${error.message}`);
    throw error;
  }
}
