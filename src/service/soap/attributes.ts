import type { Policy } from '../../policy/policy.js';

const OID_PREFIX = 'urn:oid:';

const CERTIFICATE_NAMES = new Set([
  `${OID_PREFIX}2.5.4.58`,
  'urn:mace:dir:attribute-def:attributeCertificateAttribute',
  'attributeCertificateAttribute',
  'attributeCertificateAttribute;binary',
]);

/** Whether an attribute of this name holds attribute certificates, in base64. */
export function holdsCertificates(name: string): boolean {
  return CERTIFICATE_NAMES.has(name);
}

/** The role type that an attribute stands for: it is named by its OID, or as the policy names it. */
export function roleTypeOf(name: string, policy: Policy): string | undefined {
  return policy.model.roleTypes.find(
    ({ id, oid }) => name === id || (oid !== undefined && name === OID_PREFIX + oid),
  )?.id;
}
