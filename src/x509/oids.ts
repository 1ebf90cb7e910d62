export const Attribute = {
  permisRole: '1.2.826.0.1.3344810.1.1.14',
  role: '2.5.4.72',
  group: '1.3.6.1.5.5.7.10.4',
  vomsFqan: '1.3.6.1.4.1.8005.100.100.4',
  permisPolicy: '1.2.826.0.1.3344810.1.1.13',
} as const;

/** PERMIS's own, then X.509's xmlPrivilegeInfo and xmlPrivPolicy. */
export const POLICY_ATTRIBUTES: readonly string[] = [
  Attribute.permisPolicy,
  '2.5.4.75',
  '2.5.4.76',
];

export const Extension = {
  subjectKeyIdentifier: '2.5.29.14',
  keyUsage: '2.5.29.15',
  subjectAltName: '2.5.29.17',
  basicConstraints: '2.5.29.19',
  crlNumber: '2.5.29.20',
  issuingDistributionPoint: '2.5.29.28',
  nameConstraints: '2.5.29.30',
  crlDistributionPoints: '2.5.29.31',
  certificatePolicies: '2.5.29.32',
  policyMappings: '2.5.29.33',
  authorityKeyIdentifier: '2.5.29.35',
  extendedKeyUsage: '2.5.29.37',
  basicAttConstraints: '2.5.29.41',
  delegatedNameConstraints: '2.5.29.42',
  timeSpecification: '2.5.29.43',
  inhibitAnyPolicy: '2.5.29.54',
  targetInformation: '2.5.29.55',
  noRevAvail: '2.5.29.56',
  noAssertion: '2.5.29.62',
  issuedOnBehalfOf: '2.5.29.64',
  aaControls: '1.3.6.1.5.5.7.1.6',
  authorityInfoAccess: '1.3.6.1.5.5.7.1.1',
} as const;
