import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';

const POLICY = policyXml([
  { id: 'public', target: '/', except: ['/staff'], actions: ['GET'] },
  { id: 'staff', roles: ['staff'], target: '/staff', actions: ['GET', 'POST'] },
]);

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  const sites = [{ url: SITE, upstream: origin.url }];
  gateway = await startGateway({ sites }, { 'policy.xml': POLICY });
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

test.each([
  ['anyone reads a public page', 'GET', '/news', {}, 'public'],
  ['staff read theirs', 'GET', '/staff/a', loggedInAs('staff'), 'staff'],
  ['a senior role inherits', 'POST', '/staff/a', loggedInAs('faculty'), 'staff'],
  ['a longer name is another segment', 'GET', '/staffroom', {}, 'public'],
])('%s', async (_name, method, url, headers, rule) => {
  const response = await gateway.send(url, { method, headers });

  expect(response).toMatchObject({ status: 200, body: 'from the origin' });
  expect(origin.received).toMatchObject([{ method, url }]);
  expect(await gateway.decisionFor(response)).toMatchObject({ decision: 'permit', rule });
});

test.each([
  ['an anonymous user', 'GET', {}, 'missing-role'],
  ['a sibling role', 'GET', loggedInAs('student'), 'missing-role'],
  ['a role from another scope', 'GET', { affiliation: 'staff@other.example' }, 'missing-role'],
  ['a method that no rule allows', 'DELETE', loggedInAs('staff'), 'no-matching-rule'],
])('refuses %s', async (_name, method, headers, reason) => {
  const response = await gateway.send('/staff/a', { method, headers });

  expect(response).toMatchObject({ status: 401, json: { reason } });
  expect(await gateway.decisionFor(response)).toMatchObject({ decision: 'deny', reason });
  expect(origin.received).toEqual([]);
});
