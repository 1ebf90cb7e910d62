import type { Name } from '../names/name.js';
import { looseSegment } from '../names/path.js';
import type { Domain } from './model.js';
import { SubtreeIndex } from './subtree-index.js';

interface IndexedInclude {
  readonly domain: Domain;
  readonly excludes: SubtreeIndex<true> | undefined;
}

export interface DomainQuery {
  readonly objectClasses?: readonly string[] | undefined;
  /** Count only Includes with no Exclude below the name. `Max` is no bar, so items can be deleted. */
  readonly recursive?: boolean | undefined;
}

/**
 * Finds the domains that hold a name. Whichever of Include and Exclude leads to a refusal matches
 * in any case: the Exclude where a domain grants, and the Include where it restricts.
 */
export class DomainIndex {
  readonly #includes: SubtreeIndex<IndexedInclude>;

  constructor(domains: Iterable<Domain>, use: 'granting' | 'restricting' = 'granting') {
    const [foldIncluded, foldExcluded] =
      use === 'granting' ? [undefined, looseSegment] : [looseSegment];
    this.#includes = new SubtreeIndex(foldIncluded);
    for (const domain of domains) {
      for (const include of domain.includes) {
        const excludes =
          include.excludes.length > 0 ? new SubtreeIndex<true>(foldExcluded) : undefined;
        for (const exclude of include.excludes) excludes?.add(exclude, true);
        this.#includes.add(include, { domain, excludes });
      }
    }
  }

  domainsOf(name: Name, { objectClasses = [], recursive }: DomainQuery = {}): Set<Domain> {
    const domains = new Set<Domain>();
    for (const { domain, excludes } of this.#includes.find(name)) {
      if (excludes?.find(name).length) continue;
      if (recursive && excludes?.reachesBelow(name)) continue;
      const hasClasses = domain.objectClasses.every((wanted) =>
        objectClasses.some((held) => held.toLowerCase() === wanted),
      );
      if (hasClasses) domains.add(domain);
    }
    return domains;
  }

  /** The domains that would hold the name, were it not for an Exclude. */
  domainsExcluding(name: Name): Domain[] {
    const holding = this.domainsOf(name);
    const excluding = this.#includes.find(name).filter(({ excludes }) => excludes?.find(name)[0]);
    return [...new Set(excluding.map(({ domain }) => domain))].filter((at) => !holding.has(at));
  }
}

/**
 * Whether a subject without a name belongs. An Exclude or a depth cannot be checked without one,
 * and withholding a DN must never gain anything.
 */
export function holdsEveryone({ includes }: Domain): boolean {
  return includes.some(
    ({ root, min, max, excludes }) =>
      root.kind === 'dn' &&
      root.steps.length === 0 &&
      min === 0 &&
      max === Infinity &&
      excludes.length === 0,
  );
}
