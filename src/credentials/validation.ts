import type { Discarded } from './credential.js';
import type { Outage } from './repositories/repository.js';

/** A validation that also says which roles each credential gave. */
export interface Itemised extends Validation {
  readonly grants: readonly (readonly string[])[];
}

export interface Validation {
  /** The valid roles and all that they inherit, sorted. */
  readonly roles: readonly string[];
  readonly discarded: readonly Discarded[];
  /** What could not be consulted. If there is any, the subject may have more roles than these. */
  readonly outages: readonly Outage[];
}
