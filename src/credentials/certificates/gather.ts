import type { DistinguishedName } from '../../names/dn.js';
import { parseDn } from '../../names/parse-dn.js';
import type { Policy } from '../../policy/policy.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import type { Holdings } from '../../x509/holdings.js';
import { POLICY_ATTRIBUTES } from '../../x509/oids.js';
import type { Discarded, Fault } from '../credential.js';
import type { Entry, Outage } from '../repositories/repository.js';
import { authenticityFault, nameOf, type Circumstances, type Naming } from './authenticate.js';
import { LimitError } from './inquiry.js';
import { claimsOf, type Link } from './link.js';

export const MAX_CHAIN_LENGTH = 16;
const MAX_CERTIFICATES_EXAMINED = 256;
/** One certificate from an unknown issuer must not use up the entries that may be read. */
const MAX_SOAS_ASKED = 16;

export interface Search extends Circumstances {
  readonly policy: Policy;
  /** The subject's DNs. */
  readonly names: readonly DistinguishedName[];
  readonly pushed: Holdings;
  readonly pull: boolean;
}

/** Someone whose certificates are wanted, and where the certificate that led to them points. */
interface Holder {
  readonly dn: DistinguishedName;
  readonly named: readonly string[];
}

/**
 * Collects the certificates that could lead from an SOA to the subject. It works upwards, a level
 * at a time, so that when a limit stops it the shortest chains are the ones already found.
 */
export class Gathering {
  readonly links: Link[] = [];
  readonly discarded: Discarded[] = [];
  readonly outages: Outage[] = [];

  private constructor(private readonly search: Search) {}

  static async run(search: Search): Promise<Gathering> {
    const gathering = new Gathering(search);
    try {
      await gathering.#climb();
    } catch (error) {
      if (!(error instanceof LimitError)) throw error;
      const credential = 'further certificates';
      gathering.discarded.push({ credential, reason: 'limit-exceeded', detail: error.message });
    }
    return gathering;
  }

  async #climb(): Promise<void> {
    const { names, pull } = this.search;
    const visited = new Set(names.map(({ key }) => key));
    let holders: Holder[] = names.map((dn) => ({ dn, named: [] }));

    for (let level = 0; level < MAX_CHAIN_LENGTH && holders.length > 0; level++) {
      const known = this.links.length;
      // The reads start together. A limit that one of them passes is met again below, in order.
      if (pull) await Promise.allSettled(holders.map((holder) => this.#entryOf(holder)));
      for (const holder of holders) {
        await this.#addLinksTo(holder.dn, pull ? await this.#entryOf(holder) : undefined);
      }
      holders = this.links.slice(known).flatMap(({ issuer, fault, certificate }) => {
        const isDeadEnd = fault !== undefined && fault.reason !== 'cannot-check';
        if (!issuer || isDeadEnd || visited.has(issuer.key)) return [];
        visited.add(issuer.key);
        return { dn: issuer, named: certificate.locations };
      });
    }
  }

  #entryOf({ dn, named }: Holder): Promise<Entry> {
    return this.search.inquiry.entryOf(dn, named);
  }

  async #addLinksTo(holder: DistinguishedName, entry: Entry | undefined): Promise<void> {
    const { pushed, pki } = this.search;
    this.#report(entry?.outages ?? []);
    for (const { source, detail, kind } of entry?.unreadable ?? []) {
      if (kind !== 'attributeCertificates') continue;
      const credential = `a value for ${holder.text} in ${source}`;
      this.discarded.push({ credential, reason: 'malformed-value', detail });
    }

    const offered = [...pushed.certificates, ...(entry?.certificates ?? [])];
    const pulled = entry
      ? await this.#pulledFor(holder, entry, [...pki.certificatesOf(holder), ...offered])
      : [];
    const seen = new Set<string>();
    for (const certificate of [...pulled, ...pushed.attributeCertificates]) {
      if (seen.has(certificate.fingerprint)) continue;
      seen.add(certificate.fingerprint);
      const isPushed = !pulled.includes(certificate);
      const named = await nameOf(certificate.holder, offered, isPushed, this.search);
      if (named?.dn.key !== holder.key) continue;
      await this.#add(certificate, { ...named, dn: holder }, isPushed);
    }
  }

  /** A folder files a certificate that names its holder only by serial under the holder's CA. */
  async #pulledFor(
    holder: DistinguishedName,
    entry: Entry,
    known: readonly Certificate[],
  ): Promise<AttributeCertificate[]> {
    const { inquiry } = this.search;
    const isOwn = ({ subject }: Certificate): boolean => subject.key === holder.key;
    const filed = [...entry.attributeCertificates];
    for (const { issuer, serial } of known.filter(isOwn)) {
      const { attributeCertificates, outages } = await inquiry.entryOf(issuer);
      this.#report(outages);
      filed.push(
        ...attributeCertificates.filter((at) => at.holder.certificateId?.serial === serial),
      );
    }
    return filed.filter(({ attributes }) => !POLICY_ATTRIBUTES.some((oid) => attributes.has(oid)));
  }

  async #add(certificate: AttributeCertificate, holder: Naming, isPushed: boolean): Promise<void> {
    if (this.links.length === MAX_CERTIFICATES_EXAMINED) {
      throw new LimitError(`the search meets more than ${MAX_CERTIFICATES_EXAMINED} certificates`);
    }
    const { search } = this;
    const issuer = await this.#issuerOf(certificate, isPushed);
    const path: Certificate[] = [];
    const fault: Fault | undefined = issuer
      ? await authenticityFault(certificate, issuer.dn, isPushed, search, path)
      : { reason: 'unknown-signer', detail: `${describeParty(certificate.issuer)} is not known` };
    this.links.push({
      certificate,
      holder: holder.dn,
      issuer: issuer?.dn,
      claims: claimsOf(certificate, path, search.policy),
      fault: fault ?? holder.doubt ?? issuer?.doubt,
    });
  }

  /** A directory cannot be asked for a serial, but the SOAs' entries are the likely places. */
  async #issuerOf(
    { issuer }: AttributeCertificate,
    isPushed: boolean,
  ): Promise<Naming | undefined> {
    const { search } = this;
    const known = await nameOf(issuer, search.pushed.certificates, isPushed, search);
    if (known || !issuer.certificateId) return known;
    for (const dn of soaNames(search.policy).slice(0, MAX_SOAS_ASKED)) {
      const { certificates, outages } = await search.inquiry.entryOf(dn);
      this.#report(outages);
      const published = await nameOf(issuer, certificates, isPushed, search);
      if (published) return published;
    }
    return undefined;
  }

  #report(outages: readonly Outage[]): void {
    for (const outage of outages) {
      if (!this.outages.some(({ source }) => source === outage.source)) this.outages.push(outage);
    }
  }
}

function soaNames({ model }: Policy): DistinguishedName[] {
  const names = new Set(model.assignments.flatMap(({ authority }) => authority.names));
  return [...names].filter(({ key }) => key.startsWith('dn:')).map(({ text }) => parseDn(text));
}
