import type { Discarded, Subject } from '../../credentials/credential.js';
import type { Values } from '../../decision/decide.js';
import type { NearMiss } from '../../decision/explain.js';
import type { Name } from '../../names/name.js';
import type { Policy } from '../../policy/policy.js';

/** Who asks in a test. */
export interface Person extends Subject {
  /** Taken as valid. All the rest is validated. */
  readonly roles: readonly string[];
  /** As from the trusted service provider. */
  readonly headers: Readonly<Record<string, string>>;
}

export interface Expectation {
  readonly decision: 'permit' | 'deny';
  readonly reason?: string | undefined;
  readonly rule?: string | undefined;
}

/** One request, made `repeat` times. */
export interface Step {
  readonly line: number;
  readonly who: Person;
  readonly action: string;
  readonly target: Name;
  /** The target's query, with its `?`. */
  readonly search: string;
  readonly args: Values;
  readonly environment: Values;
  /** As written, since a time without a zone is in that of the policy which is asked. */
  readonly time: string | undefined;
  readonly repeat: number;
  /** What the origin answers if the request is permitted. */
  readonly status: number;
  readonly expected: Expectation;
}

/** Steps that share one history, which is empty at first. */
export interface TestCase {
  readonly name: string;
  readonly line: number;
  readonly steps: readonly Step[];
}

export interface Outcome {
  readonly decision: 'permit' | 'deny';
  readonly reason: string;
  readonly rule?: string;
  readonly detail?: string | undefined;
  readonly roles: readonly string[];
  readonly discarded: readonly Discarded[];
  readonly notes: readonly string[];
  readonly nearMisses: readonly NearMiss[];
}

/** Makes a whole request. `policy` is the one that answered, if any did. */
export type Perform = (step: Step) => Promise<{ outcome: Outcome; policy?: Policy }>;
