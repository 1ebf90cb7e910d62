import { FixedOffsetZone } from 'luxon';
import type { DistinguishedName } from '../../names/dn.js';
import { checkPolicy, type Policy, type PolicyOptions } from '../../policy/policy.js';
import { formatFinding, isError, type Finding } from '../../text/findings.js';
import { quote } from '../../text/phrases.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { POLICY_ATTRIBUTES } from '../../x509/oids.js';
import { timeText, type Fault } from '../credential.js';
import type { Directory } from '../repositories/repository.js';
import { authenticityFault, nameOf, type Circumstances } from './authenticate.js';
import { Inquiry, LimitError } from './inquiry.js';
import type { Pki } from './pki.js';

/** What orders the certificates of one policy. */
export interface Edition {
  readonly notBefore: number;
  readonly serial: string;
}

export interface SignedPolicy {
  readonly certificate: AttributeCertificate;
  readonly policy: Policy;
  readonly warnings: readonly Finding[];
}

export interface Choice {
  /** The latest acceptable one, if it is not the one in force. */
  readonly accepted?: SignedPolicy;
  /** Why each that might have been chosen in its place was not. */
  readonly refusals: readonly string[];
}

export interface SignedPolicyOptions {
  readonly issuer: DistinguishedName;
  readonly identifier: string;
  readonly pki: Pki;
  /** Where the issuer's certificates and revocation lists are. */
  readonly directory: Directory;
  readonly reading: PolicyOptions;
}

export function compareEditions(a: Edition, b: Edition): number {
  return a.notBefore - b.notBefore || Number(BigInt(`0x0${a.serial}`) - BigInt(`0x0${b.serial}`));
}

/** Picks out one issuer's policy of one identifier from among certificates. */
export class SignedPolicyReader {
  /** What was wrong with a policy's text, so that each refresh need not parse it again. */
  readonly #unusable = new WeakMap<AttributeCertificate, { isOther: boolean; why: string }>();

  constructor(private readonly options: SignedPolicyOptions) {}

  /**
   * Nothing older than `floor` is taken, since putting an old policy back would undo a change.
   * `serving` was in force before a reload: an outage does not count against it, but a fault does.
   */
  async choose(
    candidates: readonly AttributeCertificate[],
    floor: Edition | undefined,
    inForce: AttributeCertificate | undefined,
    serving?: AttributeCertificate,
  ): Promise<Choice> {
    const refusals: string[] = [];
    const others: string[] = [];
    const policies = candidates.filter((candidate) => xmlOf(candidate) !== undefined);
    for (const certificate of policies.toSorted(compareEditions).reverse()) {
      if (certificate.fingerprint === inForce?.fingerprint) return { refusals };
      const fault = await this.faultOf(certificate);
      const isExcused =
        fault?.reason === 'cannot-check' && certificate.fingerprint === serving?.fingerprint;
      const outcome =
        fault && !isExcused ? { isOther: false, why: fault.detail } : this.#read(certificate);
      const name = `policy certificate ${certificate.serial}`;
      if ('why' in outcome) (outcome.isOther ? others : refusals).push(`${name}: ${outcome.why}`);
      else if (!floor || compareEditions(certificate, floor) >= 0) {
        return { accepted: outcome, refusals };
      } else {
        refusals.push(`${name}: it is older than ${floor.serial}, of ${timeText(floor.notBefore)}`);
      }
    }
    if (refusals.length > 0) return { refusals };
    const { issuer, identifier } = this.options;
    return { refusals: [`${issuer.text} has published no policy ${quote(identifier)}`, ...others] };
  }

  async faultOf(certificate: AttributeCertificate): Promise<Fault | undefined> {
    const { issuer, pki, directory } = this.options;
    const inquiry = new Inquiry(Date.now(), directory);
    const zone = FixedOffsetZone.utcInstance;
    const circumstances: Circumstances = { pki, inquiry, sites: [], zone };
    try {
      const { certificates, outages } = await inquiry.entryOf(issuer);
      for (const party of [certificate.issuer, certificate.holder]) {
        const named = await nameOf(party, certificates, false, circumstances);
        if (named?.doubt) return named.doubt;
        if (named?.dn.key === issuer.key) continue;
        if (!named && outages[0]) return { reason: 'cannot-check', detail: outages[0].detail };
        const detail = `its issuer and its holder must both be ${issuer.text}`;
        return { reason: 'untrusted-issuer', detail };
      }
      return await authenticityFault(certificate, issuer, false, circumstances);
    } catch (error) {
      if (error instanceof LimitError) return { reason: 'cannot-check', detail: error.message };
      throw error;
    }
  }

  #read(certificate: AttributeCertificate): SignedPolicy | { isOther: boolean; why: string } {
    const known = this.#unusable.get(certificate);
    if (known) return known;
    const { identifier, reading } = this.options;
    const { policy, findings } = checkPolicy(xmlOf(certificate) ?? '', reading);
    if (policy?.model.identifier === identifier) return { certificate, policy, warnings: findings };
    const fault = policy
      ? { isOther: true, why: `its identifier is ${quote(policy.model.identifier)}` }
      : { isOther: false, why: findings.filter(isError).slice(0, 3).map(formatFinding).join('; ') };
    this.#unusable.set(certificate, fault);
    return fault;
  }
}

function xmlOf({ attributes }: AttributeCertificate): string | undefined {
  return POLICY_ATTRIBUTES.flatMap((oid) => attributes.get(oid) ?? [])[0];
}
