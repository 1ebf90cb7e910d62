import type { Zone } from 'luxon';
import type { Issuer } from '../names/issuer.js';
import type { NamePattern } from '../names/name.js';
import type { Position } from '../text/findings.js';
import type { Condition, ValueType } from './conditions/model.js';
import type { RelativeTime } from './conditions/time.js';
import type { Obligation, Separation, StaticExclusion } from './duties/model.js';

/** A policy as its author meant it, in either dialect, with every reference resolved. */
export interface PolicyModel {
  readonly identifier: string;
  readonly zone: Zone;
  readonly subjectDomains: readonly Domain[];
  readonly roleTypes: readonly RoleType[];
  readonly authorities: readonly Authority[];
  readonly assignments: readonly Assignment[];
  readonly targetDomains: readonly Domain[];
  readonly actions: readonly Action[];
  readonly rules: readonly Rule[];
  readonly separations: readonly Separation[];
  readonly staticExclusions: readonly StaticExclusion[];
  readonly repositories: readonly string[];
}

export interface Declared {
  readonly id: string;
  readonly at: Position;
}

/** The names from `min` to `max` levels below a root. */
export interface Subtree {
  readonly root: NamePattern;
  readonly min: number;
  readonly max: number;
  readonly text: string;
  readonly at: Position;
}

export interface Include extends Subtree {
  readonly excludes: readonly Subtree[];
}

export interface Domain extends Declared {
  readonly includes: readonly Include[];
  readonly objectClasses: readonly string[];
}

export interface RoleType extends Declared {
  readonly oid: string | undefined;
  /** Each declared value, with the values directly below it. */
  readonly juniors: ReadonlyMap<string, readonly string[]>;
}

/** Without a value it stands for any value of the type. Without a type, for any role. */
export interface RolePattern {
  readonly type: string | undefined;
  readonly value: string | undefined;
}

/** A source of authority (SOA). */
export interface Authority extends Declared {
  readonly names: readonly Issuer[];
}

export interface Assignment extends Declared {
  readonly subjects: Domain;
  readonly roles: readonly RolePattern[];
  readonly authority: Authority;
  /** Steps of delegation allowed below the first holder. May be Infinity. */
  readonly delegationDepth: number;
  readonly validity: ValidityRule;
}

export interface ValidityRule {
  /** Milliseconds since 1970, infinite when not given. */
  readonly start: number;
  readonly end: number;
  readonly age: RelativeTime | undefined;
  readonly maximum: RelativeTime | undefined;
  readonly minimum: RelativeTime | undefined;
}

export interface Action extends Declared {
  readonly name: string;
  /** The old dialect gives its arguments no type. */
  readonly arguments: ReadonlyMap<string, ValueType | undefined>;
  /** Where the action applies. Empty means everywhere. */
  readonly domains: readonly Domain[];
}

export interface RuleTarget {
  readonly domain: Domain;
  readonly actions: readonly Action[] | 'all';
}

/** A rule without an ID gets `#n`, from its place in the file. */
export interface Rule extends Declared {
  readonly order: number;
  /** All of these together, each `TYPE=VALUE` or a bare `TYPE` for any value. Empty is public. */
  readonly roles: readonly string[];
  readonly targets: readonly RuleTarget[];
  readonly condition: Condition | undefined;
  readonly obligations: readonly Obligation[];
}
