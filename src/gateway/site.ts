import type { Agent } from 'node:http';
import type { Engine } from '../engine/engine.js';
import type { Protection } from '../history/protection/protection.js';
import type { IdentitySource } from '../identity/identity.js';
import { isInFolder, looseSegment } from '../names/path.js';
import type { Origin } from '../names/url.js';
import type { EnvironmentTemplates } from './environment.js';

export interface Upstream {
  readonly origin: Origin;
  readonly agent: Agent;
  /** How long the origin may take to begin its answer. */
  readonly answerMilliseconds: number;
  /** How long a response or WebSocket may carry nothing. */
  readonly idleMilliseconds: number;
}

/** What protects a location. */
export interface Guard {
  readonly engine: Engine;
  /** The same with its strict policy, which takes over during an alert. */
  readonly strict: Guard | undefined;
  /** A candidate policy, which is asked the same questions but decides nothing. */
  readonly shadow: Engine | undefined;
  /** The policy's denials are recorded, and the requests forwarded all the same. */
  readonly isReportOnly: boolean;
  readonly protection: Protection | undefined;
  readonly identitySource: IdentitySource;
  /** Equal where one name means one person. */
  readonly realm: string;
  readonly environment: EnvironmentTemplates;
  /** Fetch the user's certificates from the repositories, besides taking those that came along. */
  readonly pullMode: boolean;
  readonly denyStatus: 401 | 403;
  readonly offersAlternatives: boolean;
  /** Origins, besides the site's own, whose pages may open a WebSocket here. */
  readonly webSocketOrigins: readonly string[];
}

export interface Location {
  readonly segments: readonly string[];
  /** Undefined where only forward-auth is used. */
  readonly upstream: Upstream | undefined;
  /** Undefined where authorisation is off. */
  readonly guard: Guard | undefined;
}

export type GuardedLocation = Location & { readonly guard: Guard };

export class Site {
  readonly takesPasswords: boolean;
  /** Longest first. */
  readonly locations: readonly Location[];
  readonly #guarded: readonly { location: GuardedLocation; loose: readonly string[] }[];

  constructor(
    readonly origin: Origin,
    /** The origin as text, such as `https://www.example.ac.uk`. */
    readonly url: string,
    locations: readonly Location[],
    /** How the gateway's own routes on this site identify a user. */
    readonly ownGuard?: Guard | undefined,
  ) {
    this.locations = locations.toSorted((a, b) => b.segments.length - a.segments.length);
    this.takesPasswords = [ownGuard, ...locations.map(({ guard }) => guard)].some(
      (guard) => guard?.identitySource.takesPasswords,
    );
    this.#guarded = this.locations
      .filter((location): location is GuardedLocation => location.guard !== undefined)
      .map((location) => ({ location, loose: location.segments.map(looseSegment) }));
  }

  /** The longest match on whole segments. */
  locationOf(segments: readonly string[]): Location | undefined {
    return this.locations.find((location) => isInFolder(segments, location.segments));
  }

  /** The protected locations that an origin could take this path to be in, whatever its case. */
  guardedLocationsOf(segments: readonly string[]): GuardedLocation[] {
    const exact = this.locationOf(segments);
    const depth = exact?.segments.length ?? 0;
    const path = segments.map(looseSegment);
    return this.#guarded
      .filter(({ loose }) => loose.length >= depth && isInFolder(path, loose))
      .map(({ location }) => location);
  }

  guardedLocationsBelow(segments: readonly string[]): GuardedLocation[] {
    const path = segments.map(looseSegment);
    return this.#guarded
      .filter(({ loose }) => loose.length > path.length && isInFolder(loose, path))
      .map(({ location }) => location);
  }
}
