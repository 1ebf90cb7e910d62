import type { Subject } from '../../credentials/credential.js';
import type { Validation } from '../../credentials/validation.js';
import type { Values } from '../../decision/decide.js';
import type { Name } from '../../names/name.js';

/** `indeterminate` is XACML's word for "could not tell". */
export const OUTCOMES = ['permit', 'deny', 'not-applicable', 'indeterminate'] as const;

export type Outcome = (typeof OUTCOMES)[number];

export interface Opinion {
  readonly outcome: Outcome;
  /** For the log. The user never sees it. */
  readonly detail?: string | undefined;
}

/** What one named decision point said of a request. */
export interface PointVerdict extends Opinion {
  readonly point: string;
}

export interface PointQuery {
  /** Empty if anonymous. Its attributes and certificates have not been validated. */
  readonly subject: Subject;
  readonly action: string;
  readonly target: Name;
  readonly args: Values;
  readonly environment: Values;
  /** The action also reaches everything below the target. */
  readonly recursive: boolean;
  readonly at: Date;
  readonly requestId: string | undefined;
  /** Gives the roles that the PERMIS policies of the same combination find valid. */
  readonly validate: () => Promise<Validation>;
}

/** An engine of another kind. Asking must change nothing. One that throws could not tell. */
export type DecisionPoint = (query: PointQuery) => Opinion | Promise<Opinion>;
