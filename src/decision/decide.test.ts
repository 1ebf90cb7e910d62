import { expect, test } from '@jest/globals';
import { parseName } from '../names/name.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { decide } from './decide.js';

test.each([
  ['Min="1" Max="1"', '', '/items/7', 'permit'],
  ['Min="1" Max="1"', '', '/items', 'deny'],
  ['Min="1" Max="1"', '', '/items/7/notes', 'deny'],
  ['', `<Exclude URL="${SITE}/items" Min="2"/>`, '/items/7', 'deny'],
  ['', `<Exclude URL="${SITE}/items/*/secret"/>`, '/items/7', 'deny'],
  ['', `<Exclude URL="${SITE}/items/7/secret"/>`, '/items/8', 'permit'],
])('under Include %s with %j, a recursive action on %s: %s', (depths, exclude, path, decision) => {
  const include = `<Include URL="${SITE}/items" ${depths}>${exclude}</Include>`;
  const TargetPolicy = `<TargetDomainSpec ID="domain-0">${include}</TargetDomainSpec>`;
  const policy = parsePolicy(policyXml([{ target: '/' }], { TargetPolicy }));
  const question = { roles: [], action: 'DELETE', target: parseName(SITE + path), now: 0 };
  expect(decide(policy, { ...question, recursive: true }).decision).toBe(decision);
});
