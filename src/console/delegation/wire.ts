// What the delegation service and the certificate manager send. Times are ISO 8601, in UTC.

export type Steps = number | 'unlimited';

export interface Named {
  readonly dn: string;
  /** What to call them: a name from the directory, else the DN's own part. */
  readonly name: string;
}

/** One certificate in a chain. */
export interface Step {
  readonly serial: string;
  readonly holder: string;
  readonly issuer: string;
  /** On whose behalf the issuer signed. */
  readonly delegator?: string | undefined;
  readonly roles: readonly string[];
  readonly notBefore: string;
  readonly notAfter: string;
  readonly delegate: Steps;
  readonly noAssertion: boolean;
}

export interface DrawnStep extends Step {
  readonly from: Named;
  readonly to: Named;
  /** The service's own signature carries what follows, so the chain is not broken by it. */
  readonly isSinceRevoked?: boolean;
  /** Why the chain breaks here. Only the console gets the detail. */
  readonly fault?: { readonly reason: string; readonly detail?: string | undefined } | undefined;
}

export interface Listed extends Step {
  /** `valid` and `invalid` come from checking the chain, and the others from the register. */
  readonly status: 'valid' | 'invalid' | 'issued' | 'ended' | 'revoking' | 'revoked';
  readonly revocable: boolean;
  /** From the top down, ending with this certificate. */
  readonly chain: readonly DrawnStep[];
}

export interface Receipt extends Listed {
  /** DER in base64, for a holder who would push it. */
  readonly certificate: string;
  readonly narrowed: readonly {
    readonly term: 'roles' | 'notBefore' | 'notAfter' | 'delegate';
    readonly detail: string;
  }[];
}

/** A role that may be given, under the grant that lasts longest. */
export interface Givable {
  readonly role: string;
  readonly notAfter?: string | undefined;
  readonly delegate: Steps;
}

export interface Account {
  readonly person: Named;
  readonly received: readonly Listed[];
  readonly given: readonly Listed[];
}

export interface Overview extends Account {
  /** All that they may use, however they came by it. */
  readonly roles: readonly string[];
  readonly givable: readonly Givable[];
}

export interface Ask {
  readonly holder: string;
  readonly roles: readonly string[];
  readonly notBefore?: string | undefined;
  readonly notAfter: string;
  readonly delegate?: Steps;
  readonly noAssertion?: boolean;
}

export interface Found {
  readonly people: readonly Named[];
  readonly hasMore: boolean;
}
