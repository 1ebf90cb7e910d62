export type DelegationReason =
  | 'unknown-role-type'
  | 'bad-validity'
  | 'holder-is-dis-or-soa'
  | 'holder-is-delegator'
  | 'holder-outside-domain'
  | 'unknown-holder'
  | 'no-authority'
  | 'role-not-held'
  | 'delegation-loop'
  | 'outside-name-constraints'
  | 'cannot-carry-restriction'
  | 'delegation-too-deep'
  | 'more-than-held'
  | 'conflicting-roles'
  | 'service-lacks-authority'
  | 'too-many-certificates'
  | 'unknown-certificate'
  | 'may-not-revoke';

/** A request that the service refuses. The message is for whoever asked. */
export class DelegationError extends Error {
  override readonly name = 'DelegationError';

  constructor(
    readonly reason: DelegationReason,
    message: string,
  ) {
    super(message);
  }
}

/** The service cannot tell, or cannot publish. The message is for the log. */
export class OutageError extends Error {
  override readonly name = 'OutageError';
}
