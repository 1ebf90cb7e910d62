import { expect, test } from '@jest/globals';
import { ShibbolethSource } from './shibboleth.js';

const NAMES = { user: 'User', dn: 'DN', identityProvider: 'IdP', certificates: 'ACs' };
const source = new ShibbolethSource({ ...NAMES, encoding: 'url' }, ['affiliation']);
const identify = (headers, evidence = {}) =>
  source.identify({ headers, repeated: new Set(), isFromServiceProvider: true, ...evidence });
const many = (count: number) => Array.from({ length: count }, (_, index) => index).join(';');

test('certificates are split and decoded, and one that cannot be is left to the validator', () => {
  expect(identify({ acs: 'a%2Bb%3D;%zz' })).toMatchObject({
    outcome: 'identified',
    identity: { certificates: ['a+b=', '%zz'] },
  });
});

test('the entity ID is never URL-decoded', () => {
  expect(identify({ user: 'a%40b', idp: 'urn:a%20b' })).toMatchObject({
    identity: { user: 'a@b', identityProvider: 'urn:a%20b' },
  });
});

test.each([
  ['too many certificates', { acs: many(1001) }, {}, 'too-many-attribute-values'],
  ['too many in all', { acs: many(500), affiliation: many(501) }, {}, 'too-many-attribute-values'],
  ['certificates sent twice', { acs: 'a' }, { repeated: new Set(['acs']) }, 'malformed-identity'],
])('rejects %s', (_name, headers, evidence, reason) => {
  expect(identify(headers, evidence)).toMatchObject({ outcome: 'rejected', reason });
});

test('certificates from anyone but the SP are ignored', () => {
  expect(identify({ acs: 'a' }, { isFromServiceProvider: false }).outcome).toBe('absent');
});
