import type { DistinguishedName } from '../../names/dn.js';
import type { Holdings } from '../../x509/holdings.js';

/** What a repository keeps under one name. Each value is DER, PEM or base64, and is not trusted. */
export interface RawEntry {
  readonly attributeCertificates?: readonly Uint8Array[];
  /** The public-key certificates of this name. */
  readonly certificates?: readonly Uint8Array[];
  /** The lists that this name has issued. */
  readonly revocationLists?: readonly Uint8Array[];
  readonly objectClasses?: readonly string[];
}

/** A place where certificates are published. This is the plug-in point. */
export interface Repository {
  /** For logs. It holds no password. */
  readonly name: string;
  /** A name that has no entry gives an empty one. It rejects only if it cannot tell. */
  read(dn: DistinguishedName): Promise<RawEntry>;
  close?(): Promise<void>;
}

/** Something that was needed could not be consulted. That is never the same as "nothing there". */
export interface Outage {
  readonly source: string;
  readonly detail: string;
}

/** What all repositories together hold under one name. */
export interface Entry extends Holdings {
  readonly objectClasses: readonly string[];
  /** Values that could not be parsed. `kind` is where the repository had filed each. */
  readonly unreadable: readonly (Outage & { readonly kind: keyof Holdings })[];
  /** The repositories that did not answer. The rest of the entry comes from those that did. */
  readonly outages: readonly Outage[];
  /** When, by `Date.now()`, this answer and all that is derived from it must be forgotten. */
  readonly expires: number;
}

export interface Directory {
  /**
   * Asks every repository at once. It never rejects.
   * `named` are further URLs from a policy or certificate, used only if their host is allowed.
   */
  lookUp(dn: DistinguishedName, named?: readonly string[]): Promise<Entry>;
}

/** The DNs under which a login name is known. */
export interface NameMapping {
  /** It never rejects. */
  namesOf(
    user: string,
  ): Promise<{ names: readonly DistinguishedName[]; outages: readonly Outage[] }>;
}

/** A repository that certificates can be published to. Each method rejects with a clear message. */
export interface WritableRepository extends Repository {
  /** Adds it under its holder. Adding one that is already there changes nothing. */
  publishCertificate(holder: DistinguishedName, der: Buffer): Promise<void>;
  /** Adds it under its issuer, in place of the policy certificates for which `replaces` is true. */
  publishPolicy(
    issuer: DistinguishedName,
    identifier: string,
    der: Buffer,
    replaces: (stored: Uint8Array) => boolean,
  ): Promise<void>;
  /** Puts it in place of the issuer's list of revoked attribute certificates. */
  publishRevocationList(issuer: DistinguishedName, der: Buffer): Promise<void>;
  /** Deletes the holder's certificate with these DER bytes. False if it was not there. */
  removeCertificate(holder: DistinguishedName, der: Buffer): Promise<boolean>;
  /** Every attribute certificate in the repository, whoever holds it. */
  list(): AsyncIterable<Uint8Array>;
}
