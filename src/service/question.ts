import type { Discarded, Subject } from '../credentials/credential.js';
import type { Values } from '../decision/decide.js';
import type { RefusalReason } from '../gateway/refusal.js';

/** What a caller asks, in whichever protocol. */
export interface Question {
  /** Anonymous if absent. Its attributes and certificates are validated. */
  readonly subject?: Subject | undefined;
  /** As `TYPE=VALUE`. The caller vouches for them, so they are not validated. */
  readonly roles?: readonly string[] | undefined;
  /** Fetch the subject's certificates unless `pullMode: false` is written. */
  readonly pull?: boolean | undefined;
  readonly action: string;
  /** A URL, a DN, or a path on the first site. */
  readonly target: string;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
}

/** `indeterminate` means that the engine could not tell. Only `permit` grants. */
export type Outcome = 'permit' | 'deny' | 'not-applicable' | 'indeterminate';

export interface CallerObligation {
  readonly id: string;
  readonly values: Readonly<Record<string, string>>;
}

export interface Answer {
  readonly outcome: Outcome;
  readonly reason: RefusalReason | 'granted' | 'unprotected';
  readonly roles: readonly string[];
  readonly discarded: readonly Discarded[];
  /** What the caller must do if it acts on a permit. The gateway has done the rest. */
  readonly obligations: readonly CallerObligation[];
}

/** The question itself is at fault. The message is meant for the caller. */
export class QuestionError extends Error {
  override readonly name = 'QuestionError';
}

/** The target is no URL, path or DN that can be judged. */
export class TargetError extends QuestionError {}

/** The answer would be a list, and part of it cannot be known just now. */
export class OutageError extends Error {
  override readonly name = 'OutageError';

  constructor(reason: Answer['reason']) {
    super(`the answer would be incomplete (${reason}); try again shortly`);
  }
}
