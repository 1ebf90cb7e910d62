import type { DistinguishedName } from '../../names/dn.js';
import type { Policy } from '../../policy/policy.js';
import { roleKey } from '../../policy/roles.js';
import { describeParty, type AttributeCertificate } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import { Attribute } from '../../x509/oids.js';
import type { Fault } from '../credential.js';

/** A certificate as a step from its issuer to its holder. */
export interface Link {
  readonly certificate: AttributeCertificate;
  readonly holder: DistinguishedName;
  /** Undefined if the certificate that names the issuer was not found. */
  readonly issuer: DistinguishedName | undefined;
  readonly claims: readonly string[];
  /** Why it is not authentic, if it is not. */
  readonly fault: Fault | undefined;
}

export function labelOf({ serial, holder, issuer }: AttributeCertificate): string {
  return `certificate ${serial} from ${describeParty(issuer)} to ${describeParty(holder)}`;
}

/**
 * An attribute counts only if a role type has its OID, which `permisRole` need not give,
 * and the certificates on the issuer's path allow the issuer to assert it.
 */
export function claimsOf(
  { attributes }: AttributeCertificate,
  path: readonly Certificate[],
  { model }: Policy,
): string[] {
  return model.roleTypes.flatMap(
    ({ id, oid = id === 'permisRole' ? Attribute.permisRole : '' }) => {
      if (path.some(({ aaControls }) => aaControls && !aaControls.permits(oid))) return [];
      const values = attributes.get(oid) ?? [];
      return values.filter((value) => value !== '').map((value) => roleKey(id, value));
    },
  );
}
