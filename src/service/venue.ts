import type { Engine } from '../engine/engine.js';
import { NAMED_BY_CALLER } from '../gateway/precautions.js';
import { Site, type Guard, type Location } from '../gateway/site.js';
import type { Protection } from '../history/protection/protection.js';
import type { Evidence, Identity, IdentitySource } from '../identity/identity.js';
import { attempt, NameError } from '../names/errors.js';
import { parseName, type Name } from '../names/name.js';
import { parseRequestTarget, type RequestTarget } from '../names/request-target.js';
import { sameOrigin, splitUrl } from '../names/url.js';
import type { Policy } from '../policy/policy.js';
import { TargetError } from './question.js';

/** A target, and the site that it is on, if any. */
export type Venue =
  | { readonly name: Name; readonly site: undefined; readonly search: string }
  | { readonly name: Name; readonly site: Site; readonly target: RequestTarget };

/** What answers for a target. */
export interface Authority {
  readonly engine: Engine;
  readonly pullMode: boolean;
}

/** What answers for targets that are on no site. */
export interface TopLevel extends Authority {
  readonly strict: Pick<Authority, 'engine'> | undefined;
  readonly protection: Protection | undefined;
}

/** Whether `pullMode: false` is written for a location, or without one, for the top level. */
export type ForbidsPulling = (place?: { site: Site; location: Location }) => boolean;

/** Evidence in which the caller has named the user. */
export interface CallersEvidence extends Evidence {
  readonly identity: Identity | undefined;
}

const CALLERS_WORD: IdentitySource = {
  identify: ({ identity }: CallersEvidence) =>
    identity ? { outcome: 'identified', identity } : { outcome: 'absent' },
  challenge: () => 'Bearer',
};

/** The configured sites as a caller meets them: the same locations, but nobody logs in. */
export class Venues {
  readonly sites: readonly Site[];
  readonly #pushOnly = new Set<Authority | undefined>();

  constructor(
    sites: readonly Site[],
    readonly topLevel: TopLevel | undefined,
    forbidsPulling: ForbidsPulling = () => false,
  ) {
    if (forbidsPulling()) this.#pushOnly.add(topLevel);
    this.sites = sites.map((site) => {
      const believing = site.locations.map((location) => {
        const guard = believingCaller(location.guard);
        if (forbidsPulling({ site, location })) this.#pushOnly.add(guard);
        return { ...location, guard };
      });
      return new Site(site.origin, site.url, believing);
    });
  }

  /** A caller who brings no credentials `isAsking` for them to be pulled. Only a written no refuses. */
  pulls(authority: Authority, isAsking = false): boolean {
    return authority.pullMode || (isAsking && !this.#pushOnly.has(authority));
  }

  /** Every policy that a question could meet. */
  get policies(): Policy[] {
    const guards = this.sites.flatMap(({ locations }) => locations.map(({ guard }) => guard));
    const holders = [this.topLevel, ...guards].flatMap((each) => [each, each?.strict]);
    return [...new Set(holders.flatMap(policiesOf))];
  }

  /** @throws TargetError unless it is a URL, a DN or a path. */
  find(given: string): Venue {
    const text = given.startsWith('/') ? `${this.sites[0]?.url ?? ''}${given}` : given;
    const name = readable(attempt(parseName, text));
    if (name.kind === 'dn') {
      if (name.steps.length === 0) throw new TargetError('the target is empty');
      return { name, site: undefined, search: '' };
    }
    const site = this.sites.find(({ origin }) => sameOrigin(origin, name));
    const { path, rest } = splitUrl(text.trim());
    if (!site) return { name, site, search: asSent('', rest) };
    return { name, site, target: readable(attempt(parseRequestTarget, asSent(path || '/', rest))) };
  }

  /** The engine and pull mode that hold at a target, or at the top level if there is none. */
  authorityAt(venue: Venue | undefined): Authority | undefined {
    const guard = venue?.site?.locationOf(venue.target.path.segments)?.guard;
    return guard ?? this.topLevel;
  }
}

/** Several, where decision points are combined. */
export function policiesOf(holder: Pick<Authority, 'engine'> | undefined): Policy[] {
  return holder?.engine.members.map(({ policy }) => policy) ?? [];
}

/** A guard's engine can change while it serves, so the guard is extended and not copied. */
function believingCaller(guard: Guard | undefined): Guard | undefined {
  const own = { identitySource: { value: CALLERS_WORD }, realm: { value: NAMED_BY_CALLER } };
  return guard && (Object.create(guard, own) as Guard);
}

/** As a browser would put it in a request line. */
function asSent(path: string, rest: string): string {
  const [query = ''] = rest.split('#', 1);
  return Buffer.from(path + query)
    .toString('latin1')
    .replaceAll(' ', '%20');
}

function readable<T>(parsed: T | NameError): T {
  if (!(parsed instanceof NameError)) return parsed;
  throw new TargetError(`the target is not a usable URL, path or DN: ${parsed.message}`);
}
