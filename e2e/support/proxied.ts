import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';

/** Anyone may do anything, except under /staff. */
export const STAFF_POLICY = policyXml([
  { id: 'public', target: '/', except: ['/staff'] },
  { id: 'staff', roles: ['staff'], target: '/staff' },
]);

/** A configuration of one site, in which /open has authorisation off. */
export function oneSite(origin: { url: string }, config: object = {}) {
  const locations = [{ path: '/' }, { path: '/open', authorisation: 'off' }];
  return { sites: [{ url: SITE, upstream: origin.url, locations }], ...config };
}

export function startGatewayFor(origin: { url: string }, config: object = {}, files = {}) {
  return startGateway(oneSite(origin, config), { 'policy.xml': STAFF_POLICY, ...files });
}
