import type { Policy } from '../../policy/policy.js';
import { Budget, MAX_STEPS, shortfallOf } from '../budget.js';
import { targetDomainsOf } from '../grants.js';
import { regionsOf } from '../regions.js';
import { Changes, type AccessChange, type Described } from './changes.js';
import { jurisdictionDoubts } from './jurisdiction.js';
import { countedOffersOf, doubtfulRepeats } from './repeats.js';
import { SeparatedRoles } from './separated-roles.js';
import { separationChanges, type SeparationChange } from './separations.js';
import { offersOf, SurplusFinder } from './surplus.js';
import { sourceChanges, trustSurplus, type TrustChange } from './trust.js';

/** The policies mean the same only if every list is empty. */
export interface Difference {
  readonly gained: AccessChange[];
  readonly lost: AccessChange[];
  readonly trust: TrustChange[];
  readonly obligations: AccessChange[];
  readonly separations: SeparationChange[];
  readonly undecided: Described[];
}

export interface DiffSettings {
  /** For each part of the comparison. */
  readonly maxSteps?: number | undefined;
  /** The policy is one of several decision points. */
  readonly isCombined?: boolean | undefined;
}

/** Compares what two policies mean. */
export function diffPolicies(
  before: Policy,
  after: Policy,
  { maxSteps = MAX_STEPS, isCombined = false }: DiffSettings = {},
): Difference {
  const undecided: Described[] = [];
  const metered = <T>(subject: string, work: (budget: Budget) => T[]): T[] => {
    let found: T[] = [];
    const shortfall = shortfallOf(() => (found = work(new Budget(maxSteps))));
    if (shortfall) undecided.push({ description: `what else changes in ${subject}: ${shortfall}` });
    return found;
  };

  // Made out here, so that what was found before the limit is still told.
  const [gains, losses] = [new Changes('gained', before), new Changes('lost', after)];
  const doubts = [
    ...metered('access', (budget) => compareRules(before, after, gains, losses, budget)),
    ...(isCombined ? metered('reach', (budget) => jurisdictionDoubts(before, after, budget)) : []),
  ];
  const changes = [gains, losses].flatMap((direction) =>
    metered('access', (budget) => {
      const concluded = direction.conclude(budget);
      for (const doubt of concluded.undecided) doubts.push(doubt);
      return concluded.changes;
    }),
  );
  const trust = metered('trust', (budget) => [
    ...trustSurplus(after, before, 'gained', budget),
    ...trustSurplus(before, after, 'lost', budget),
  ]);
  const separations = metered('separations', (budget) => separationChanges(before, after, budget));

  const access = changes.filter(({ obligation }) => obligation === undefined);
  return {
    gained: access.filter(({ change }) => change === 'gained'),
    lost: access.filter(({ change }) => change === 'lost'),
    trust: [...trust, ...sourceChanges(before, after)],
    obligations: changes.filter(({ obligation }) => obligation !== undefined),
    separations,
    undecided: [...undecided, ...doubts],
  };
}

export function isUnchanged(difference: Difference): boolean {
  return (Object.values(difference) as Described[][]).every(({ length }) => length === 0);
}

function compareRules(
  before: Policy,
  after: Policy,
  gains: Changes,
  losses: Changes,
  budget: Budget,
): Described[] {
  const old = { policy: before, offers: offersOf(before, budget) };
  const current = { policy: after, offers: offersOf(after, budget) };
  const separatedRoles = new SeparatedRoles([before, after]);
  const gained = new SurplusFinder(current, old, separatedRoles, budget);
  const lost = new SurplusFinder(old, current, separatedRoles, budget);
  const mayRepeat = [old, current].some((side) => countedOffersOf(side).length > 1);
  if (gained.isIdle && lost.isIdle && !mayRepeat) return [];

  const regions = regionsOf([...targetDomainsOf(before), ...targetDomainsOf(after)], budget);
  gained.search(regions, (surplus) => gains.add(surplus));
  lost.search(regions, (surplus) => losses.add(surplus));
  const carriesOver = (roles: readonly string[]): boolean =>
    [gained, lost].every(({ roleSets }) => roleSets.carriesOver(roles));
  return [
    ...separatedRoles.doubts((rule) => after.model.rules.includes(rule)),
    ...(mayRepeat ? doubtfulRepeats([old, current], regions, carriesOver, budget) : []),
  ];
}
