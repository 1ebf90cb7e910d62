import { CombinedEngine } from '../engine/combining/combined-engine.js';
import type { Engine } from '../engine/engine.js';
import { authzenPoint } from '../engine/points/authzen.js';
import type { DecisionPoint } from '../engine/points/point.js';
import { DEFAULT_TIMEOUT_SECONDS, within } from '../io/deadline.js';
import { didYouMean, quote } from '../text/phrases.js';
import { buildAzManPoint } from './azman.js';
import type { EngineParts, Engines, EngineSlot } from './engines.js';
import { loadCa } from './ldap.js';
import type { CombinationConfig, PointConfig } from './policy-setting.js';
import type { Placed } from './settings.js';

/** Where a combination gets the engines of its policies. */
export type Members = Pick<Engines, 'for' | 'findings'>;

interface NamedSource {
  readonly name: string;
  readonly source: EngineSlot | DecisionPoint;
}

/**
 * Undefined if there are faults, which have then been reported.
 * `historyName` goes to the first policy alone, lest the counters of several run together.
 */
export async function buildCombination(
  { value: { combine, points }, at }: Placed<CombinationConfig>,
  engines: Members,
  parts: EngineParts,
  historyName?: string,
): Promise<EngineSlot | undefined> {
  const first = points.find(({ policy }) => policy !== undefined);
  const sources: NamedSource[] = [];
  for (const [index, value] of points.entries()) {
    const place = [...at, 'points', index];
    const source =
      value.policy === undefined
        ? await buildPoint({ value, at: place }, engines, parts)
        : await engines.for(
            { value: value.policy, at: [...place, 'policy'] },
            value === first ? historyName : undefined,
          );
    if (source) sources.push({ name: value.name, source });
  }
  return sources.length === points.length ? slotOf(combine, sources) : undefined;
}

async function buildPoint(
  { value: { authzen, azman, plugin: name = '' }, at }: Placed<PointConfig>,
  engines: Members,
  parts: EngineParts,
): Promise<DecisionPoint | undefined> {
  if (azman) return buildAzManPoint(azman, [...at, 'azman'], parts, engines.findings);
  if (authzen) {
    const trust = await loadCa([...at, 'authzen'], authzen.ca, parts);
    return trust && authzenPoint({ ...authzen, ...trust });
  }
  const exported = new Map(Object.entries(parts.plugin.decisionPoints));
  const point = exported.get(name);
  if (point) return (query) => within(DEFAULT_TIMEOUT_SECONDS, Promise.resolve(point(query)));
  const message = `no plug-in exports the decision point ${quote(name)}${didYouMean(name, exported.keys())}`;
  parts.document.error([...at, 'plugin'], 'invalid-value', message);
  return undefined;
}

/** A new edition of a signed policy makes a new combination, without a reload. */
function slotOf(
  combine: CombinationConfig['combine'],
  sources: readonly NamedSource[],
): EngineSlot {
  const slots = sources.flatMap(({ source }) => (typeof source === 'function' ? [] : source));
  const build = (): Engine =>
    new CombinedEngine({
      combine,
      points: sources.map(({ name, source }) => ({
        name,
        point: typeof source === 'function' ? source : source.engine,
      })),
    });
  let current = build();
  return {
    get engine() {
      if (slots.some(({ engine }, index) => engine !== current.members[index])) current = build();
      return current;
    },
  };
}
