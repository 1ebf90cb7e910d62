import { verifyCertificate } from '../../credentials/certificates/verify.js';
import { withoutConflicts } from '../../credentials/static-exclusion.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Policy } from '../../policy/policy.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { noHoldings } from '../../x509/holdings.js';
import { signAttributeCertificate } from '../attribute-certificate.js';
import type { Signer } from '../signer.js';
import { DelegationError, OutageError } from './errors.js';
import { attributesOf } from './negotiate.js';
import type { Offer, Terms } from './offer.js';
import { standingOf, type Setting } from './standing.js';

export interface Signing {
  readonly signer: Signer;
  readonly onBehalfOf: DistinguishedName | undefined;
  /** The gateway's policies, of which at least one must honour the certificate. */
  readonly relying: readonly Policy[];
}

/** Signs an offer, and tries the result as the gateway will. @throws DelegationError, OutageError */
export async function signChecked(
  { terms, restrictions }: Offer,
  { signer, onBehalfOf, relying }: Signing,
  setting: Setting,
): Promise<AttributeCertificate> {
  const { policy, now } = setting;
  await checkNoConflict(terms, setting);
  const attributes = attributesOf(terms.roles, policy);
  const request = {
    ...terms,
    ...restrictions,
    attributes,
    delegationSteps: terms.steps,
    onBehalfOf,
  };
  const certificate = signAttributeCertificate(request, signer);
  // One that starts later is tried by way of a twin that starts now, and that nobody ever sees.
  const trial =
    terms.notBefore > now
      ? signAttributeCertificate({ ...request, notBefore: now }, signer)
      : certificate;

  const meant = policy.hierarchy.expand(terms.roles);
  const roles = await rolesFrom(trial, setting);
  if (typeof roles === 'string') throw unusable(roles);
  // Two role types may share an OID.
  if (roles.some((role) => !meant.has(role))) throw unusable('it would give other roles too');
  if (relying.includes(policy)) return certificate;
  for (const other of relying) {
    if (Array.isArray(await rolesFrom(trial, { ...setting, policy: other }))) return certificate;
  }
  throw unusable('no policy of a protected location trusts it');
}

function unusable(why: string): DelegationError {
  const message = `The gateway would not accept this certificate (${why}), so it was not issued.`;
  return new DelegationError('service-lacks-authority', message);
}

/** The roles that it gives, or the reason why it gives none. */
async function rolesFrom(
  certificate: AttributeCertificate,
  setting: Setting,
): Promise<readonly string[] | string> {
  const offered = { ...noHoldings(), attributeCertificates: [certificate] };
  const { roles = [], failure } = await verifyCertificate(certificate, { ...setting, offered });
  if (failure?.fault.reason === 'cannot-check') throw new OutageError(failure.fault.detail);
  return failure?.fault.reason ?? roles;
}

/** Roles in conflict cancel each other, so a gift could take away what its holder already has. */
async function checkNoConflict({ holder, roles }: Terms, setting: Setting): Promise<void> {
  const { policy } = setting;
  if (policy.model.staticExclusions.length === 0) return;
  const { grants, doubt } = await standingOf([holder], setting);
  if (doubt !== undefined) throw new OutageError(doubt);
  const usable = grants.filter(({ chain }) => !chain.at(-1)?.certificate.noAssertion);
  const all = [...usable.map((grant) => [...grant.roles]), [...policy.hierarchy.expand(roles)]];
  if (withoutConflicts(all, policy, false).discarded.length === 0) return;
  const message = 'This person would then hold roles that may not be held together.';
  throw new DelegationError('conflicting-roles', message);
}
