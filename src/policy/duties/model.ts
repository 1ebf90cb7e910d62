import type { Scalar } from '../conditions/model.js';
import type { Declared, RuleTarget } from '../model.js';
import type { Position } from '../../text/findings.js';
import type { Counter } from './counter.js';

const PREFIX = 'urn:permis:obligation:';

export const BUILT_IN_OBLIGATIONS = {
  add: `${PREFIX}add`,
  requestHeader: `${PREFIX}request-header`,
  responseHeader: `${PREFIX}response-header`,
  audit: `${PREFIX}audit`,
  webhook: `${PREFIX}webhook`,
} as const;

/** The most that one request may add to a counter. */
export const MAX_AMOUNT = 10n ** 12n;

export type ObligationKind = keyof typeof BUILT_IN_OBLIGATIONS | 'plugIn';

/** Before the request is forwarded; before, but undone if it fails; or after it has succeeded. */
export const CHRONICLES = ['Before', 'With', 'After'] as const;
export type Chronicle = (typeof CHRONICLES)[number];

/** `name` is a counter, a header or a field of a record, as the kind of obligation has it. */
export interface ObligationAssignment {
  readonly name: string;
  readonly value: Scalar;
  /** What an `add` adds to. */
  readonly counter?: Counter;
}

export interface Obligation {
  readonly id: string;
  readonly at: Position;
  readonly kind: ObligationKind;
  readonly chronicle: Chronicle;
  readonly assignments: readonly ObligationAssignment[];
}

/** The assignment of a webhook obligation that says which configured webhook to call. */
export const WEBHOOK_NAME = 'name';

/** An obligation that a plug-in carries out. If `perform` throws, the request is refused. */
export interface ObligationHandler {
  perform(values: Readonly<Record<string, string>>, request: ObligationContext): unknown;
  /** Needed for the chronicle `With`. */
  undo?(values: Readonly<Record<string, string>>, request: ObligationContext): unknown;
}

export interface ObligationContext {
  readonly requestId: string;
  readonly subject: string | undefined;
  readonly action: string;
  readonly target: string;
  readonly rule: string;
}

/** One `type=value` of a business context. */
export interface ContextPart {
  readonly type: string;
  /** `!` is each instance apart, `*` all together, and anything else that one instance. */
  readonly value: string;
}

export interface Privilege extends RuleTarget {
  /** What history calls it: the domain's ID and the actions' names. */
  readonly key: string;
}

/** Nobody may come to `cardinality` of the members. One that is listed twice can count twice. */
export interface MutualExclusion {
  readonly cardinality: number;
  /** Roles as `TYPE=VALUE`, or the keys of privileges. */
  readonly members: readonly string[];
}

/** Multi-session separation of duties. */
export interface Separation extends Declared {
  readonly context: readonly ContextPart[];
  readonly firstStep: Privilege | undefined;
  readonly lastStep: Privilege | undefined;
  readonly privileges: readonly Privilege[];
  readonly exclusivePrivileges: readonly MutualExclusion[];
  readonly exclusiveRoles: readonly MutualExclusion[];
}

/** Whoever holds `cardinality` of these roles at once may use none of them. */
export interface StaticExclusion extends Declared, MutualExclusion {}
