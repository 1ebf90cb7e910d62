import type { Engine } from '../engine/engine.js';
import { Site, type Guard } from '../gateway/site.js';
import type { Evidence, Identity, IdentitySource } from '../identity/identity.js';
import { attempt, NameError } from '../names/errors.js';
import { parseName, type Name } from '../names/name.js';
import { parseRequestTarget, type RequestTarget } from '../names/request-target.js';
import { sameOrigin, splitUrl } from '../names/url.js';
import type { Policy } from '../policy/policy.js';
import { TargetError } from './question.js';

/** A target, and the site that it is on, if any. */
export type Venue =
  | { readonly name: Name; readonly site: undefined }
  | { readonly name: Name; readonly site: Site; readonly target: RequestTarget };

/** What answers for targets that are on no site. */
export interface TopLevel {
  readonly engine: Engine;
  readonly pullMode: boolean;
}

/** Evidence in which the caller has named the user. */
export interface Testimony extends Evidence {
  readonly identity: Identity | undefined;
}

const CALLERS_WORD: IdentitySource = {
  identify: ({ identity }: Testimony) =>
    identity ? { outcome: 'identified', identity } : { outcome: 'absent' },
  challenge: () => 'Bearer',
};

/** The configured sites as a caller meets them: the same locations, but nobody logs in. */
export class Venues {
  readonly sites: readonly Site[];

  constructor(
    sites: readonly Site[],
    readonly topLevel: TopLevel | undefined,
  ) {
    this.sites = sites.map(({ origin, url, locations }) => {
      const believing = locations.map((each) => ({ ...each, guard: takingWord(each.guard) }));
      return new Site(origin, url, believing);
    });
  }

  /** Every policy that a question could meet. */
  get policies(): Policy[] {
    const guards = this.sites.flatMap(({ locations }) => locations.map(({ guard }) => guard));
    const holders = [this.topLevel, ...guards, ...guards.map((guard) => guard?.strict)];
    return [...new Set(holders.flatMap(policiesOf))];
  }

  /** @throws TargetError unless it is a URL, a DN or a path. */
  find(given: string): Venue {
    const text = given.startsWith('/') ? `${this.sites[0]?.url ?? ''}${given}` : given;
    const name = readable(attempt(parseName, text));
    if (name.kind === 'dn') {
      if (name.steps.length === 0) throw new TargetError('the target is empty');
      return { name, site: undefined };
    }
    const site = this.sites.find(({ origin }) => sameOrigin(origin, name));
    if (!site) return { name, site };
    const { path, rest } = splitUrl(text.trim());
    return { name, site, target: readable(attempt(parseRequestTarget, asSent(path || '/', rest))) };
  }

  /** The engine and pull mode that hold at a target, or at the top level if there is none. */
  authorityAt(venue: Venue | undefined): TopLevel | undefined {
    const guard = venue?.site?.locationOf(venue.target.path.segments)?.guard;
    return guard ?? this.topLevel;
  }
}

/** Several, where decision points are combined. */
export function policiesOf(holder: Pick<TopLevel, 'engine'> | undefined): Policy[] {
  return holder?.engine.members.map(({ policy }) => policy) ?? [];
}

/** A guard's engine can change while it serves, so the guard is extended and not copied. */
function takingWord(guard: Guard | undefined): Guard | undefined {
  return guard && (Object.create(guard, { identitySource: { value: CALLERS_WORD } }) as Guard);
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
