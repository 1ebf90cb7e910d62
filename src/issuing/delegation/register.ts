import type { DistinguishedName } from '../../names/dn.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';

/**
 * Where a delegation came from. The signed chain has only two links, and the certificates in
 * between may be gone, so this is copied into each one that follows.
 */
export interface Lineage {
  /** The keys of every name of everyone further up. */
  readonly names: readonly string[];
  /** A later holder must be in one subject domain from each of these lists. */
  readonly domains: readonly (readonly string[])[];
  /** The certificates further up, from the top down, for showing. */
  readonly chain: readonly AttributeCertificate[];
}

export interface Issued {
  readonly certificate: AttributeCertificate;
  readonly holder: DistinguishedName;
  /** The key of the delegator's name. */
  readonly delegator: string;
  readonly lineage: Lineage;
  /** `revoking` lasts until the repository has the new list. */
  readonly state: 'issued' | 'revoking' | 'revoked';
}

/** Of certificates that have not ended. */
export interface Counts {
  /** With the revoked ones, since each of those lengthens the list. */
  readonly fromDelegator: number;
  readonly toHolder: number;
  readonly betweenThem: number;
}

/** What one service has signed, shared by all its nodes. */
export interface Register {
  /** `check` may throw to refuse. Nothing else is added between the counting and the adding. */
  add(issued: Issued, now: number, check: (counts: Counts) => void): Promise<void>;
  withSerials(serials: readonly string[]): Promise<Issued[]>;
  /** The latest first. */
  givenBy(delegators: readonly string[]): Promise<Issued[]>;
  revoking(): Promise<Issued[]>;
  /** When each certificate that is revoked, or is being revoked, would have ended. */
  revocations(): Promise<Map<string, number>>;
  mark(serial: string, state: Issued['state']): Promise<void>;
  remove(serial: string): Promise<void>;
}
