import type { Discarded } from '../../credentials/credential.js';
import type { NearMiss } from '../../decision/explain.js';
import type { ObligationReport } from '../../engine/engine.js';
import type { DecisionRecord } from '../../gateway/decision-record.js';

/** What the form can offer. */
export interface Hints {
  readonly sites: readonly string[];
  readonly attributes: readonly string[];
}

/** What one attribute value, or one other source, gave. */
export interface Accepted {
  readonly credential: string;
  readonly roles: readonly string[];
}

export interface Trial {
  readonly decision: 'permit' | 'deny';
  readonly reason: string;
  /** The status and the words of a refusal, as the user would have them. */
  readonly status?: number | undefined;
  readonly message?: string | undefined;
  readonly detail?: string | undefined;
  readonly location: string | undefined;
  /** Absent if no policy was asked. */
  readonly steps?: {
    readonly policy: string;
    readonly pullsCertificates: boolean;
    readonly isReportOnly: boolean;
    readonly precautions: string | undefined;
    readonly environment: readonly string[];
    readonly accepted: readonly Accepted[];
    readonly discarded: readonly Discarded[];
    readonly roles: readonly string[];
    readonly rule: string | undefined;
    readonly nearMisses: readonly NearMiss[];
    readonly notes: readonly string[];
    readonly hasMemory: boolean;
    readonly obligations: readonly ObligationReport[];
  };
}

export type PastDecision = DecisionRecord & { readonly time: string };

export interface Decisions {
  /** The newest first. */
  readonly decisions: readonly PastDecision[];
  readonly hasMore: boolean;
  /** Where they were looked for, in words. */
  readonly coverage: string;
}

export interface Check {
  readonly name: string;
  readonly state: 'good' | 'warn' | 'bad';
  readonly summary: string;
  readonly at?: number;
  readonly details: readonly string[];
}
