import { LRUCache } from 'lru-cache';
import { candidatesAmong, coverageOf, requirementsMetBy } from '../decision/decide.js';
import type { Engine } from '../engine/engine.js';
import { looseSegment } from '../names/path.js';
import { WILDCARD, type UrlName } from '../names/url.js';
import { getOrAdd } from '../policy/maps.js';
import type { Policy } from '../policy/policy.js';
import { OWN_ROUTES, type Ruling } from './judge.js';
import type { Alternatives } from './refusal.js';
import type { Guard, Site } from './site.js';

/** Of each kind. */
const MAX_ALTERNATIVES = 10;
const MAX_EXAMINED = 200;
const MAX_CACHED_CHARACTERS = 2 * 2 ** 20;
const PUBLIC = '';

type Path = readonly string[];

const catalogues = new WeakMap<Site, Catalogue>();

export function alternativesFor(site: Site, { guard, authorisation }: Ruling): Alternatives {
  const engines = site.locations.map((at) => at.guard && engineInForce(at.guard));
  let catalogue = catalogues.get(site);
  // An alert or a new edition of a signed policy changes the engines without a reload.
  if (!catalogue?.engines.every((engine, index) => engine === engines[index])) {
    catalogue = new Catalogue(site, engines);
    catalogues.set(site, catalogue);
  }
  return catalogue.offer(guard, authorisation.roles);
}

function engineInForce({ protection, strict, engine }: Guard): Engine {
  return protection?.alert && strict ? strict.engine : engine;
}

/** The areas that a site's policies name, filed under a role that each needs. */
class Catalogue {
  readonly #areas = new Map<string, Map<string, Path>>();
  readonly #public: readonly string[];
  readonly #offers = new LRUCache<string, Alternatives>({
    maxSize: MAX_CACHED_CHARACTERS,
    sizeCalculation: ({ yours }, key) => 100 + key.length + yours.join().length,
  });

  constructor(
    private readonly site: Site,
    readonly engines: readonly (Engine | undefined)[],
  ) {
    for (const { guard, segments } of site.locations) if (!guard) this.#file(PUBLIC, segments);
    for (const engine of new Set(engines)) {
      for (const { roles, targets, condition } of engine?.policy.model.rules ?? []) {
        for (const { root } of condition ? [] : targets.flatMap(({ domain }) => domain.includes)) {
          const isHere = root.kind === 'url' && [site.origin.host, WILDCARD].includes(root.host);
          if (isHere) this.#file(roles[0] ?? PUBLIC, root.segments);
        }
      }
    }
    this.#public = this.#confirm([PUBLIC], (path) => this.#opens(path, () => []));
  }

  offer(asked: Guard, roles: readonly string[]): Alternatives {
    const place = this.site.locations.findIndex(({ guard }) => guard === asked);
    const key = JSON.stringify([place, roles]);
    let offer = this.#offers.get(key);
    if (!offer) {
      // The roles were found for one policy and one way of logging in, and say nothing of others.
      const rolesAt = (guard: Guard): readonly string[] =>
        engineInForce(guard) === engineInForce(asked) &&
        guard.realm === asked.realm &&
        guard.pullMode === asked.pullMode
          ? roles
          : [];
      const isTheirs = (path: Path): boolean =>
        this.#opens(path, rolesAt) && !this.#opens(path, () => []);
      offer = { public: this.#public, yours: this.#confirm(requirementsMetBy(roles), isTheirs) };
      this.#offers.set(key, offer);
    }
    return offer;
  }

  #file(role: string, path: Path): void {
    const isPlain = path.every((segment) => !/[*;]/.test(segment));
    if (!isPlain || looseSegment(path[0] ?? '') === OWN_ROUTES) return;
    const url = `${this.site.url}/${path.map(encodeURIComponent).join('/')}`;
    getOrAdd(this.#areas, role, () => new Map<string, Path>()).set(url, path);
  }

  #confirm(roles: Iterable<string>, isOpen: (path: Path) => boolean): string[] {
    const open = new Set<string>();
    let examined = 0;
    for (const role of roles) {
      for (const [url, path] of this.#areas.get(role) ?? []) {
        if (open.size === MAX_ALTERNATIVES || examined++ >= MAX_EXAMINED) break;
        if (isOpen(path)) open.add(url);
      }
    }
    return [...open].sort();
  }

  #opens(segments: Path, rolesAt: (guard: Guard) => readonly string[]): boolean {
    const target: UrlName = { kind: 'url', ...this.site.origin, segments };
    return (
      this.site.locationOf(segments) !== undefined &&
      this.site
        .guardedLocationsOf(segments)
        .every(({ guard }) => alwaysGrants(engineInForce(guard).policy, rolesAt(guard), target))
    );
  }
}

/** Whether the roles alone settle a GET, whatever the time, the environment and the history. */
function alwaysGrants(policy: Policy, roles: readonly string[], target: UrlName): boolean {
  const { history } = policy;
  const question = { roles, action: 'GET', target, now: 0 };
  const candidates = candidatesAmong(
    coverageOf(policy, question, target),
    requirementsMetBy(roles),
  );
  const isSeparated = (needed: string): boolean =>
    roles.some((role) => requirementsMetBy([role]).has(needed) && history.separationsListing(role));
  return (
    history.stepsTaken('GET', target, {}).length === 0 &&
    candidates.every(({ rule }) => rule.obligations.length === 0) &&
    candidates.some(({ rule }) => !rule.condition && !rule.roles.some(isSeparated))
  );
}
