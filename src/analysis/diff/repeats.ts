import { getOrAdd } from '../../policy/maps.js';
import type { Domain } from '../../policy/model.js';
import { quote } from '../../text/phrases.js';
import type { Budget } from '../budget.js';
import { guardKey } from '../conditions/keys.js';
import { Locator, objectClassesOf, sortedKey, targetDomainsOf } from '../grants.js';
import type { Region } from '../regions.js';
import type { Described } from './changes.js';
import { describeObligation, isHeader } from './effects.js';
import { someOf } from './places.js';
import type { Offer, Side } from './surplus.js';

/** An obligation is carried out once for each rule that grants, and setting a header twice is harmless. */
export function countedOffersOf({ offers }: Side): Offer[] {
  return [...offers.values()]
    .flat()
    .filter(({ effect: { obligation } }) => obligation && !isHeader(obligation));
}

/**
 * Finds the obligations that several rules bring in one place, unless those rules are the same in
 * both policies. That an obligation applies in both does not then show that it runs as often.
 */
export function doubtfulRepeats(
  sides: readonly Side[],
  regions: readonly Region[],
  carriesOver: (roles: readonly string[]) => boolean,
  budget: Budget,
): Described[] {
  const finders = sides.map((side) => carrierFinder(side, budget));
  const doubts = new Map<string, Described>();
  for (const region of regions) {
    const found = finders.map((find) => find(region));
    for (const [occasion, offers] of found.flatMap((carriers) => [...carriers])) {
      const obligation = offers[0]?.effect.obligation;
      if (!obligation || offers.length < 2) continue;
      const [before, after] = found.map((at) =>
        (at.get(occasion) ?? []).map(termsOf).sort().join(),
      );
      if (before === after && offers.every(({ rule }) => carriesOver(rule.roles))) continue;
      const name = describeObligation(obligation);
      const rules = someOf([...new Set(offers.map(({ rule }) => quote(rule.id)))]);
      const description = `whether ${name} runs as many times for a request: it runs once for each of ${rules} that grants`;
      doubts.set(name, { description });
    }
  }
  return [...doubts.values()];
}

function termsOf(offer: Offer): string {
  const classes = [offer.domain, ...offer.action.domains].map((at) => sortedKey(at.objectClasses));
  return (
    sortedKey(offer.rule.roles) + guardKey(offer) + sortedKey(classes.filter((at) => at !== '[]'))
  );
}

function carrierFinder(side: Side, budget: Budget): (region: Region) => Map<string, Offer[]> {
  const byDomain = new Map<Domain, Offer[]>();
  for (const offer of countedOffersOf(side)) getOrAdd(byDomain, offer.domain, () => []).push(offer);
  const objectClasses = objectClassesOf(targetDomainsOf(side.policy));
  return ({ witness }) => {
    const carriers = new Map<string, Offer[]>();
    if (byDomain.size === 0) return carriers;
    const locator = new Locator(side.policy, witness, budget);
    for (const domain of locator.domains({ objectClasses })) {
      for (const offer of byDomain.get(domain) ?? []) {
        for (const extent of new Set(locator.attemptsAt(offer).map((at) => at.recursive))) {
          const occasion = JSON.stringify([offer.effect.key, offer.action.name, extent]);
          const others = getOrAdd(carriers, occasion, () => []);
          budget.spend(others.length);
          // A rule grants once, however many of its domains hold the target.
          const isCounted = others.some(
            ({ rule, action, effect }) =>
              rule === offer.rule &&
              action === offer.action &&
              effect.obligation === offer.effect.obligation,
          );
          if (!isCounted) others.push(offer);
        }
      }
    }
    return carriers;
  };
}
