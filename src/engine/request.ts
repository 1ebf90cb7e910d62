import type { Subject } from '../credentials/credential.js';
import type { Validation } from '../credentials/validation.js';
import type { Values } from '../decision/decide.js';
import type { HistoryDecision } from '../history/assess.js';
import type { Fulfilment } from '../history/fulfilment.js';
import type { Name } from '../names/name.js';

export interface AccessRequest {
  /** Anonymous if absent. */
  readonly subject?: Subject | undefined;
  /** Roles as `TYPE=VALUE` that the caller vouches for. They are not validated. */
  readonly roles?: readonly string[] | undefined;
  /** Also fetch the subject's certificates from the repositories. */
  readonly pull?: boolean | undefined;
  readonly action: string;
  /** A URL or a DN. */
  readonly target: string | Name;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
  /** Those of a DN target. If the policy needs them and they are not given, they are looked up. */
  readonly objectClasses?: readonly string[] | undefined;
  /** The action also reaches everything below the target, as moving a folder does. */
  readonly recursive?: boolean | undefined;
  /** Now, by default. */
  readonly at?: Date | undefined;
  /**
   * Collects the headers that obligations set, and what is owed once the action has been tried.
   * The caller must end it. Without one, an obligation of those kinds cannot be met, and denies.
   */
  readonly fulfilment?: Fulfilment | undefined;
}

/** The engine cannot tell. That denies the request, but a later try may succeed. */
export type UnavailabilityReason =
  'repository-unavailable' | 'policy-expired' | 'decision-point-unavailable';

export type EngineDecision =
  | HistoryDecision
  | { readonly decision: 'deny'; readonly reason: UnavailabilityReason; readonly detail: string };

export type Authorisation = Validation & EngineDecision;
