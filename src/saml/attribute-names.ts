const EDU_PERSON = '1.3.6.1.4.1.5923.1.1.1';
const SCHAC = '1.3.6.1.4.1.25178.1.2';
const INET_ORG_PERSON = '2.16.840.1.113730.3.1';
const PILOT = '0.9.2342.19200300.100.1';

/** An OID, its LDAP name, and the Shibboleth SP's id where that differs from the LDAP name. */
const DIRECTORY_ATTRIBUTES: readonly (readonly [string, string, string?])[] = [
  [`${EDU_PERSON}.1`, 'eduPersonAffiliation', 'unscoped-affiliation'],
  [`${EDU_PERSON}.2`, 'eduPersonNickname', 'nickname'],
  [`${EDU_PERSON}.3`, 'eduPersonOrgDN', 'org-dn'],
  [`${EDU_PERSON}.4`, 'eduPersonOrgUnitDN', 'orgunit-dn'],
  [`${EDU_PERSON}.5`, 'eduPersonPrimaryAffiliation', 'primary-affiliation'],
  [`${EDU_PERSON}.6`, 'eduPersonPrincipalName', 'eppn'],
  [`${EDU_PERSON}.7`, 'eduPersonEntitlement', 'entitlement'],
  [`${EDU_PERSON}.8`, 'eduPersonPrimaryOrgUnitDN', 'primary-orgunit-dn'],
  [`${EDU_PERSON}.9`, 'eduPersonScopedAffiliation', 'affiliation'],
  [`${EDU_PERSON}.10`, 'eduPersonTargetedID', 'persistent-id'],
  [`${EDU_PERSON}.11`, 'eduPersonAssurance', 'assurance'],
  [`${EDU_PERSON}.13`, 'eduPersonUniqueId'],
  [`${EDU_PERSON}.16`, 'eduPersonOrcid'],
  ['1.3.6.1.4.1.5923.1.5.1.1', 'isMemberOf', 'member'],
  ['1.3.6.1.4.1.5923.1.6.1.1', 'eduCourseOffering'],
  ['1.3.6.1.4.1.5923.1.6.1.2', 'eduCourseMember'],
  [`${SCHAC}.9`, 'schacHomeOrganization'],
  [`${SCHAC}.10`, 'schacHomeOrganizationType'],
  [`${SCHAC}.14`, 'schacPersonalUniqueCode'],
  [`${INET_ORG_PERSON}.2`, 'departmentNumber'],
  [`${INET_ORG_PERSON}.3`, 'employeeNumber'],
  [`${INET_ORG_PERSON}.4`, 'employeeType'],
  [`${INET_ORG_PERSON}.39`, 'preferredLanguage'],
  [`${INET_ORG_PERSON}.241`, 'displayName'],
  [`${PILOT}.1`, 'uid'],
  [`${PILOT}.3`, 'mail'],
  ['2.5.4.3', 'cn'],
  ['2.5.4.4', 'sn'],
  ['2.5.4.10', 'o'],
  ['2.5.4.11', 'ou'],
  ['2.5.4.12', 'title'],
  ['2.5.4.20', 'telephoneNumber'],
  ['2.5.4.42', 'givenName'],
  ['2.5.4.49', 'distinguishedName'],
  ['2.5.4.58', 'attributeCertificateAttribute'],
];

/** Ids by each name that an attribute goes under: as an OID, in SAML 1's style, and bare. */
export const ATTRIBUTE_IDS: ReadonlyMap<string, string> = new Map([
  ...DIRECTORY_ATTRIBUTES.flatMap(([oid, name, id = name]) =>
    [`urn:oid:${oid}`, `urn:mace:dir:attribute-def:${name}`, name].map((key) => [key, id] as const),
  ),
  ['urn:oasis:names:tc:SAML:attribute:subject-id', 'subject-id'],
  ['urn:oasis:names:tc:SAML:attribute:pairwise-id', 'pairwise-id'],
]);

/** These are `value@scope` by definition, whatever the configuration says. */
export const SCOPED_IDS = ['eppn', 'affiliation', 'subject-id', 'pairwise-id', 'eduPersonUniqueId'];

export const PERSISTENT_ID = 'persistent-id';
export const HOME_ORGANISATION = 'schacHomeOrganization';
export const DN = 'distinguishedName';
export const CERTIFICATES = 'attributeCertificateAttribute';

/** Where the user name comes from, best first. */
export const USER_IDS = ['eppn', 'subject-id', 'pairwise-id', PERSISTENT_ID];

/** What the gateway itself says about a login. No provider's attribute may take these ids. */
export const LoginFact = {
  user: 'REMOTE_USER',
  provider: 'Shib-Identity-Provider',
  context: 'Shib-AuthnContext-Class',
  instant: 'Shib-Authentication-Instant',
} as const;
