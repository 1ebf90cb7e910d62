import { governs } from '../../engine/combining/jurisdiction.js';
import type { Policy } from '../../policy/policy.js';
import type { Budget } from '../budget.js';
import { domainKey, sortedKey, targetDomainsOf } from '../grants.js';
import { regionsOf } from '../regions.js';
import type { Described } from './changes.js';
import { describePlaces, placesOf } from './places.js';

/**
 * Among several decision points, a policy denies what lies in its target domains and has no rule,
 * and leaves the rest to the others. So even a domain that no rule uses can matter there.
 */
export function jurisdictionDoubts(before: Policy, after: Policy, budget: Budget): Described[] {
  const [old, current] = [[...targetDomainsOf(before)], [...targetDomainsOf(after)]];
  if (sortedKey(old.map(domainKey)) === sortedKey(current.map(domainKey))) return [];
  const domains = [...old, ...current];
  const regions = regionsOf(domains, budget, { looseIncludes: true });
  const onlyUnder = (policy: Policy, other: Policy, verb: string): Described[] => {
    const changed = (recursive: boolean): typeof regions =>
      regions.filter(({ witness }) => {
        budget.spend(domains.length);
        return governs(policy, witness, { recursive }) && !governs(other, witness, { recursive });
      });
    // The folders above follow from a change inside them, so they are told only if it is alone.
    const direct = changed(false);
    const found = direct.length > 0 ? direct : changed(true);
    if (found.length === 0) return [];
    const places = describePlaces(placesOf(new Set(found), budget));
    const description = `what the other decision points make of ${places}: this policy ${verb} what it does not grant there`;
    return [{ description }];
  };
  return [
    ...onlyUnder(after, before, 'now denies'),
    ...onlyUnder(before, after, 'no longer denies'),
  ];
}
