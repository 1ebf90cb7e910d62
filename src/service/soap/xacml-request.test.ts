import { expect, test } from '@jest/globals';
import { xacmlRequest } from '../../../e2e/support/soap.js';
import { parsePolicy } from '../../policy/policy.js';
import { policyXml } from '../../policy/testing/policy-xml.js';
import { readEnvelope } from '../../soap/envelope.js';
import { readRequest } from './xacml-request.js';

const policyWith = (type: string, oid: string) => {
  const RoleHierarchyPolicy = `<RoleSpec Type="${type}" OID="${oid}"><SupRole Value="a"/></RoleSpec>`;
  return parsePolicy(policyXml([{ target: '/' }], { RoleHierarchyPolicy }));
};

const policies = [
  policyWith('rank', '1.2.1'),
  policyWith('grade', '1.2.1'),
  policyWith('duty', '1.2.2'),
];

test.each([
  ['urn:oid:1.2.1', ['rank=a', 'grade=a']],
  ['urn:oid:1.2.2', ['duty=a']],
  ['duty', ['duty=a']],
  ['urn:oid:1.2.3', []],
])('where policies are combined, %s stands for %j', (id, roles) => {
  const { payload } = readEnvelope(
    Buffer.from(xacmlRequest({ subject: 'ada', target: '/', holds: [[id, 'a']] })),
  );
  expect(readRequest(payload, () => policies).roles).toEqual(roles);
});
