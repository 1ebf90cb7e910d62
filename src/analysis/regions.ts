import { dnFromRdns, formatRdn, type DistinguishedName, type Rdn } from '../names/dn.js';
import type { Name } from '../names/name.js';
import { looseSegment, MAX_PATH_SEGMENTS } from '../names/path.js';
import { formatOrigin, parseOrigin, WILDCARD, type UrlPattern } from '../names/url.js';
import { getOrAdd } from '../policy/maps.js';
import type { Domain, Subtree } from '../policy/model.js';
import { TooMuchWork, type Budget } from './budget.js';

/** Names that no Include or Exclude tells apart. A region without children goes on downwards. */
export interface Region {
  readonly witness: Name;
  /** The witness, with `*` where it stands for any host or step that is not named beside it. */
  readonly label: string;
  readonly parent: Region | undefined;
  readonly children: Region[];
}

const STEPS_PER_REGION = 50;

/** Patterns, filed by step. Spellings that an Exclude takes for one share a node. */
class Node {
  readonly children = new Map<string, Node>();
  readonly spellings = new Set<string>();
  rdn: Rdn = [];
  isLoose = false;
  /** The depth from which Min and Max make no further difference to what is rooted here. */
  horizon = 0;

  child(key: string): Node {
    return getOrAdd(this.children, key, () => new Node());
  }
}

interface Site {
  readonly root: Node;
  readonly ports: Map<string, UrlPattern['ports']>;
}

/**
 * Every name that lies in any of the domains lies in one of these regions, parents first.
 * `looseIncludes` also tells apart the spellings of an Include, for domains that restrict.
 */
export function regionsOf(
  domains: Iterable<Domain>,
  budget: Budget,
  { looseIncludes = false } = {},
): Region[] {
  const space = new NameSpace(budget);
  for (const { includes } of domains) {
    for (const include of includes) {
      space.add(include, looseIncludes);
      for (const exclude of include.excludes) space.add(exclude, true);
    }
  }
  return space.split();
}

class NameSpace {
  #directory: Node | undefined;
  readonly #sitesByScheme = new Map<string, Map<string, Site>>();
  readonly #regions: Region[] = [];

  constructor(private readonly budget: Budget) {}

  add({ root, min, max }: Subtree, isLoose: boolean): void {
    let node: Node;
    if (root.kind === 'dn') {
      node = this.#directory ??= new Node();
      for (const [depth, step] of root.steps.entries()) {
        node = node.child(step);
        node.rdn = root.rdns[depth] ?? [];
      }
    } else {
      const sites = getOrAdd(this.#sitesByScheme, root.scheme, () => new Map<string, Site>());
      const site = getOrAdd(sites, root.host, () => ({ root: new Node(), ports: new Map() }));
      site.ports.set(`${root.ports.low}-${root.ports.high}`, root.ports);
      node = site.root;
      for (const segment of root.segments) {
        node = node.child(looseSegment(segment));
        if (segment !== WILDCARD) node.spellings.add(segment);
        node.isLoose ||= isLoose;
      }
    }
    const depth = root.kind === 'dn' ? root.steps.length : root.segments.length;
    node.horizon = Math.max(node.horizon, depth + (max === Infinity ? min : max + 1));
  }

  split(): Region[] {
    for (const [scheme, sites] of this.#sitesByScheme) {
      for (const host of sites.keys()) this.#splitHost(scheme, host, sites);
    }
    if (this.#directory) this.#splitEntry(this.#open(dnFromRdns([]), ''), this.#directory, 0);
    return this.#regions;
  }

  #splitHost(scheme: string, pattern: string, sites: ReadonlyMap<string, Site>): void {
    const live = [...new Set([pattern, WILDCARD])].flatMap((host) => sites.get(host) ?? []);
    const host = pattern === WILDCARD ? unused(sites, (n) => `other${n}.example`) : pattern;
    const ranges = live.flatMap(({ ports }) => [...ports.values()]);
    const edges = [...new Set(ranges.flatMap(({ low, high }) => [low, high + 1]))];
    const usual = parseOrigin(scheme, 'host').port;
    for (const [index, low] of edges.sort((a, b) => a - b).entries()) {
      this.budget.spend(ranges.length);
      if (!ranges.some((range) => range.low <= low && low <= range.high)) continue;
      const high = (edges[index + 1] ?? 0) - 1;
      const port = low <= usual && usual <= high ? usual : low;
      const origin =
        low === high
          ? formatOrigin({ scheme, host: pattern, port })
          : `${scheme}://${pattern}:${low}-${high}`;
      const region = this.#open({ kind: 'url', scheme, host, port, segments: [] }, `${origin}/`);
      const roots = live.map(({ root }) => root);
      this.#splitPath(region, roots, 0);
    }
  }

  #splitPath(region: Region, live: readonly Node[], inherited: number): void {
    const { witness, label } = region;
    if (witness.kind !== 'url' || witness.segments.length === MAX_PATH_SEGMENTS) return;
    this.budget.spend(live.length);
    const horizon = live.reduce((deepest, node) => Math.max(deepest, node.horizon), inherited);
    const branches = live.flatMap(({ children }) => [...children]);
    if (branches.length === 0 && witness.segments.length >= horizon) return;

    const descend = (segment: string, shown: string): void => {
      const keys = [...new Set([looseSegment(segment), WILDCARD])];
      const next = live.flatMap(({ children }) => keys.flatMap((key) => children.get(key) ?? []));
      const name = { ...witness, segments: [...witness.segments, segment] };
      const child = this.#open(name, `${label.replace(/\/$/, '')}/${shown}`, region);
      this.#splitPath(child, next, horizon);
    };
    const named = new Set(branches.flatMap(([, { spellings }]) => [...spellings]));
    const loose = new Map(branches.filter(([key, node]) => node.isLoose && key !== WILDCARD));
    for (const segment of named) descend(segment, segment);
    for (const { spellings } of loose.values()) {
      const [written = ''] = spellings;
      const segment = respell(written, named);
      descend(segment, segment);
    }
    const keys = new Map(branches);
    descend(
      unused(keys, (n) => `other${n}`),
      WILDCARD,
    );
  }

  #splitEntry(region: Region, node: Node | undefined, inherited: number): void {
    const { rdns } = region.witness as DistinguishedName;
    const horizon = Math.max(inherited, node?.horizon ?? 0);
    const children = node?.children ?? new Map<string, Node>();
    if (children.size === 0 && rdns.length >= horizon) return;
    if (rdns.length === MAX_PATH_SEGMENTS) {
      throw new TooMuchWork(`it needs DNs deeper than the limit of ${MAX_PATH_SEGMENTS} levels`);
    }
    const descend = (rdn: Rdn, shown: string, next?: Node): void => {
      const label = rdns.length > 0 ? `${shown},${region.label}` : shown;
      this.#splitEntry(this.#open(dnFromRdns([...rdns, rdn]), label, region), next, horizon);
    };
    for (const child of children.values()) descend(child.rdn, formatRdn(child.rdn), child);
    const value = unused(children, (n) => `cn=other${n}`).slice('cn='.length);
    descend([{ type: 'cn', value }], WILDCARD);
  }

  #open(witness: Name, label: string, parent?: Region): Region {
    this.budget.spend(STEPS_PER_REGION);
    const region = { witness, label, parent, children: [] };
    parent?.children.push(region);
    this.#regions.push(region);
    return region;
  }
}

/** The first of `make('')`, `make('2')`, `make('3')` and so on that is not taken. */
export function unused(
  taken: { has(name: string): boolean },
  make: (suffix: string) => string,
): string {
  for (let n = 1; ; n++) {
    const name = make(n === 1 ? '' : String(n));
    if (!taken.has(name)) return name;
  }
}

/** A spelling that an Exclude takes for this segment, and that no pattern has exactly. */
function respell(segment: string, taken: ReadonlySet<string>): string {
  const upper = segment.toUpperCase();
  if (!taken.has(upper) && looseSegment(upper) === looseSegment(segment)) return upper;
  return unused(taken, (n) => segment + '.'.repeat(Number(n) || 1));
}
