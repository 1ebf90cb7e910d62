import { FixedOffsetZone } from 'luxon';
import type { Origin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Holdings } from '../../x509/holdings.js';
import { POLICY_ATTRIBUTES } from '../../x509/oids.js';
import type { Fault } from '../credential.js';
import type { Directory } from '../repositories/repository.js';
import { authenticityFault, nameOf, type Circumstances } from './authenticate.js';
import { followChains } from './chains.js';
import { Gathering } from './gather.js';
import { Inquiry } from './inquiry.js';
import type { Pki } from './pki.js';
import { traceOf } from './trace.js';

export interface VerifyOptions {
  readonly pki: Pki;
  readonly directory: Directory | undefined;
  /** Without one, only authenticity is checked. */
  readonly policy: Policy | undefined;
  /** Other certificates that the chain may use. */
  readonly offered: Holdings;
  readonly sites: readonly Origin[];
  readonly now: number;
}

export interface Verification {
  /** From the top down, ending with the certificate that was asked about. */
  readonly chain: readonly AttributeCertificate[];
  /** Undefined if no policy was asked. */
  readonly roles?: readonly string[];
  readonly failure?: { readonly certificate: AttributeCertificate; readonly fault: Fault };
}

/** Checks one certificate as the gateway would if its holder presented it. @throws LimitError */
export async function verifyCertificate(
  certificate: AttributeCertificate,
  { pki, directory, policy, offered, sites, now }: VerifyOptions,
): Promise<Verification> {
  const inquiry = new Inquiry(now, directory, policy?.model.repositories);
  const zone = policy?.model.zone ?? FixedOffsetZone.utcInstance;
  const circumstances: Circumstances = { pki, inquiry, sites, zone };
  const alone = (fault: Fault | undefined): Verification => ({
    chain: [certificate],
    failure: fault && { certificate, fault },
  });

  const isPolicy = POLICY_ATTRIBUTES.some((oid) => certificate.attributes.has(oid));
  if (!policy || isPolicy) {
    const issuer = await nameOf(certificate.issuer, offered.certificates, true, circumstances);
    const detail = `${describeParty(certificate.issuer)} is not known`;
    if (!issuer) return alone({ reason: 'unknown-signer', detail });
    return alone(
      (await authenticityFault(certificate, issuer.dn, true, circumstances)) ?? issuer.doubt,
    );
  }

  const holder = await nameOf(certificate.holder, offered.certificates, true, circumstances);
  const unbound = `its holder is ${describeParty(certificate.holder)}, which is not known or not valid`;
  if (!holder) return alone({ reason: 'other-holder', detail: unbound });
  const names = [holder.dn];
  const pull = directory !== undefined;
  const gathered = await Gathering.run({ ...circumstances, policy, names, pushed: offered, pull });
  const { links } = gathered;
  const leaf = links.find((link) => link.certificate.fingerprint === certificate.fingerprint);
  if (!leaf) return alone(gathered.discarded.at(-1) ?? { reason: 'other-holder', detail: unbound });

  const { chain, roles, failure } = traceOf(
    leaf,
    links,
    followChains(links, { policy, names, now }),
  );
  const [outage] = gathered.outages;
  const fault: Fault | undefined =
    outage && failure?.fault.reason === 'untrusted-issuer'
      ? { reason: 'cannot-check', detail: `${outage.source}: ${outage.detail}` }
      : failure?.fault;
  return {
    chain: chain.map((link) => link.certificate),
    roles,
    failure: failure && fault && { certificate: failure.link.certificate, fault },
  };
}
