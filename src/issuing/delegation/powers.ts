import type { Grant } from '../../credentials/certificates/chains.js';
import type { Link } from '../../credentials/certificates/link.js';
import type { Period } from '../../credentials/credential.js';
import type { DistinguishedName } from '../../names/dn.js';
import { dnIssuer } from '../../names/issuer.js';
import { shift } from '../../policy/conditions/time.js';
import type { Assignment } from '../../policy/model.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { NameConstraints } from '../../x509/general-names.js';
import { OutageError } from './errors.js';
import type { Lineage } from './register.js';
import type { Setting, Standing } from './standing.js';

const MAX_CERTIFICATES_SHOWN = 16;

/** What someone may give under one grant. Its parts hold together, and never mix with another's. */
export interface Power extends Period {
  /** The name under which they have it. */
  readonly name: DistinguishedName;
  readonly assignment: Assignment;
  /** Undefined for an SOA, who may give whatever the assignment lists. */
  readonly roles: ReadonlySet<string> | undefined;
  /** The most steps of delegation that a new holder may be given. */
  readonly steps: number;
  readonly constraints: readonly NameConstraints[];
  /** The certificates that the new one will not rest on, and whose restrictions it must repeat. */
  readonly bypassed: readonly AttributeCertificate[];
  readonly lineage: Lineage;
}

/** @throws OutageError */
export function powersOf(standing: Standing, setting: Setting): Power[] {
  if (standing.doubt !== undefined) throw new OutageError(standing.doubt);
  const { policy, now } = setting;
  const asAuthority = standing.names.flatMap((name) =>
    policy.trust
      .assignmentsOf(dnIssuer(name))
      .filter(({ validity }) => validity.start <= now && now <= validity.end)
      .map((assignment): Power => ({
        name,
        assignment,
        roles: undefined,
        ...periodUnder(assignment, [], now),
        steps: assignment.delegationDepth,
        constraints: [],
        bypassed: [],
        lineage: { names: [], domains: [], chain: [] },
      })),
  );
  return [...asAuthority, ...standing.grants.flatMap((at) => powerFrom(at, standing, setting))];
}

function powerFrom(grant: Grant, { records }: Standing, { service, now }: Setting): Power[] {
  const { assignment, chain, roles, constraints } = grant;
  const certificates = chain.map(({ certificate }) => certificate);
  // A grant's own count stops at the longest chain that is followed, but the service's never grow.
  const steps = Math.min(
    assignment.delegationDepth - chain.length,
    ...certificates.map(({ delegationSteps }, index) => delegationSteps - (chain.length - index)),
  );
  const name = chain.at(-1)?.holder;
  if (!name || steps < 0) return [];
  const bypassed = certificates.slice(chain.findIndex((at) => at.holder.key === service.key) + 1);
  const period = periodUnder(assignment, certificates, now);
  const lineage = lineageOf(chain, records);
  return [{ name, assignment, roles, ...period, steps, constraints, bypassed, lineage }];
}

function periodUnder({ validity }: Assignment, above: readonly Period[], now: number): Period {
  const { start, end, age, maximum } = validity;
  const latest = maximum ? shift(now, 'plus', maximum) : Infinity;
  return {
    // Where age counts, a certificate that is dated back may be too old as soon as it is signed.
    notBefore: Math.max(start, age ? now : -Infinity, ...above.map((at) => at.notBefore)),
    notAfter: Math.min(end, latest, ...above.map((at) => at.notAfter)),
  };
}

/** Everyone and everything above the next holder, including what the service's signature hides. */
export function lineageOf(chain: readonly Link[], records: Standing['records']): Lineage {
  const names = new Set<string>();
  const domains: (readonly string[])[] = [];
  let shown: AttributeCertificate[] = [];
  for (const link of chain) {
    const { holder, issuer, certificate } = link;
    const earlier = records.get(link)?.lineage;
    for (const name of [holder, issuer, certificate.onBehalfOf]) {
      if (name?.kind === 'dn') names.add(name.key);
    }
    for (const key of earlier?.names ?? []) names.add(key);
    domains.push(...(earlier?.domains ?? []));
    shown = [...(earlier?.chain ?? shown), certificate];
  }
  return { names: [...names], domains, chain: shown.slice(-MAX_CERTIFICATES_SHOWN) };
}
