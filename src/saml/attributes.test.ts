import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { decodeValue, splitValues } from '../identity/header-values.js';
import { runs } from '../text/testing/runs.js';
import { ATTRIBUTE_IDS, SCOPED_IDS } from './attribute-names.js';
import { acceptAttributes } from './attributes.js';
import { joinValues } from './identification.js';
import { parseMessage } from './xml.js';

const EPPN = 'urn:oid:1.3.6.1.4.1.5923.1.1.1.6';
const TARGETED = 'urn:oid:1.3.6.1.4.1.5923.1.1.1.10';
const SUBJECT = 'urn:oasis:names:tc:SAML:attribute:subject-id';
const PAIRWISE = 'urn:oasis:names:tc:SAML:attribute:pairwise-id';
const PERSISTENT = 'Format="urn:oasis:names:tc:SAML:2.0:nameid-format:persistent"';

const attribute = (name: string, ...values: string[]) =>
  `<Attribute Name="${name}">${values.map((value) => `<AttributeValue>${value}</AttributeValue>`).join('')}</Attribute>`;

function accept(xml: string, nameId?: string) {
  return acceptAttributes(
    parseMessage(`<Assertion><AttributeStatement>${xml}</AttributeStatement></Assertion>`),
    nameId ? parseMessage(nameId) : undefined,
    { provider: { entityId: 'idp', allowsScope: (scope) => scope === 'own' }, subtrees: 'any' },
    { entityId: 'sp', ids: ATTRIBUTE_IDS, scopedIds: new Set(SCOPED_IDS) },
  );
}

test.each([
  ['eppn comes first', attribute(SUBJECT, 's@own') + attribute(EPPN, 'e@own'), '', 'e@own'],
  ['then subject-id', attribute(PAIRWISE, 'p@own') + attribute(SUBJECT, 's@own'), '', 's@own'],
  [
    'a dropped eppn gives way',
    attribute(EPPN, 'e@far') + attribute(PAIRWISE, 'p@own'),
    '',
    'p@own',
  ],
  [
    'a SAML 1 name',
    attribute('urn:mace:dir:attribute-def:eduPersonPrincipalName', 'e@own'),
    '',
    'e@own',
  ],
  ['a Scope attribute', attribute(EPPN, 'e').replace('Value>', 'Value Scope="own">'), '', 'e@own'],
  ['one value twice, with spaces', attribute(EPPN, 'e@own', '\n e@own '), '', 'e@own'],
  ['a persistent NameID', '', `<NameID ${PERSISTENT}>x</NameID>`, 'idp!sp!x'],
  ['a targeted ID', attribute(TARGETED, '<NameID NameQualifier="idp">x</NameID>'), '', 'idp!sp!x'],
  ['a targeted ID as text', attribute(TARGETED, 'far!sp!x'), '', 'idp!sp!far!sp!x'],
  ['another NameID is no name', '', '<NameID>e@own</NameID>', undefined],
  ['uid and mail are no names', attribute('uid', 'e') + attribute('mail', 'e@own'), '', undefined],
  ['nor is an attribute named as ours', attribute('REMOTE_USER', 'e@far'), '', undefined],
])('user name: %s', (_name, xml, nameId, user) => {
  expect(accept(xml, nameId).attributes.REMOTE_USER?.[0]).toBe(user);
});

test.each([
  [attribute(EPPN, 'e@far'), 'scope-not-allowed'],
  [attribute(EPPN, 'e'), 'missing-scope'],
  [attribute(EPPN, 'e@far@own'), 'malformed-value'],
  [attribute(EPPN, '@own'), 'malformed-value'],
  [attribute(EPPN, 'a&#10;b@own'), 'malformed-value'],
  [attribute(EPPN, 'a@own') + attribute('eduPersonPrincipalName', 'b@own'), 'several-values'],
  [attribute(TARGETED, '<NameID NameQualifier="far">x</NameID>'), 'qualifier-not-allowed'],
  [attribute(TARGETED, 'e@far'), 'scope-not-allowed'],
  [attribute('schacHomeOrganization', 'far'), 'scope-not-allowed'],
  [attribute('distinguishedName', 'no name'), 'malformed-value'],
  [attribute('distinguishedName', 'cn=a', 'cn=b'), 'several-values'],
])('drops %s', (xml, reason) => {
  expect(accept(xml)).toEqual({
    attributes: { 'Shib-Identity-Provider': ['idp'] },
    dropped: [{ credential: expect.any(String), reason }],
  });
});

test.each(['raw', 'url'] as const)('a %s header reads back as the same values', (encoding) => {
  const value = fc.string({ unit: fc.constantFrom(...'a;%é李 '), minLength: 1 });
  const property = fc.property(fc.uniqueArray(value), (values) => {
    const read = splitValues(joinValues(values, encoding)).map((each) =>
      decodeValue(each, encoding),
    );
    expect(read).toEqual(values);
  });
  fc.assert(property, runs(100));
});
