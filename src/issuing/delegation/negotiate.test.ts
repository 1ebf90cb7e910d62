import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { certificatePolicyXml, person } from '../../credentials/certificates/testing/world.js';
import { parseDn } from '../../names/parse-dn.js';
import { parsePolicy } from '../../policy/policy.js';
import { runs } from '../../text/testing/runs.js';
import { DelegationError } from './errors.js';
import { negotiate } from './negotiate.js';
import { narrowingsOf } from './offer.js';

const policy = parsePolicy(certificatePolicyXml());
const [ann, bo, service] = ['Ann', 'Bo', 'Service'].map((name) => parseDn(person(name)));
const setting = { policy, service, now: 5000 };

const extent = fc.record({
  roles: fc.subarray([...policy.hierarchy.declared()], { minLength: 1 }),
  notBefore: fc.integer({ min: 0, max: 5 }).map((seconds) => seconds * 1000),
  notAfter: fc.integer({ min: 6, max: 10 }).map((seconds) => seconds * 1000),
  steps: fc.constantFrom(0, 1, 2, Infinity),
});
const powers = fc.array(extent, { minLength: 1, maxLength: 4 });

const asPower = (given) => ({
  ...given,
  roles: policy.hierarchy.expand(given.roles),
  assignment: policy.model.assignments[0],
  constraints: [],
  bypassed: [],
  lineage: { names: [], domains: [], chain: [] },
});

const covers = (terms) => (outer) =>
  terms.roles.every((role) => policy.hierarchy.expand(outer.roles).has(role)) &&
  outer.notBefore <= terms.notBefore &&
  terms.notAfter <= outer.notAfter &&
  terms.steps <= outer.steps;

test('what is given fits the request and one power of each party, and is cut only if it must be', () => {
  let agreed = 0;
  const property = fc.property(extent, powers, powers, (asked, own, services) => {
    const wanted = { ...asked, holder: bo, noAssertion: false };
    const parties = { names: [ann], delegator: own.map(asPower), service: services.map(asPower) };
    const fits = own.some(covers(wanted)) && services.some(covers(wanted));
    let terms;
    try {
      ({ terms } = negotiate(wanted, parties, setting));
    } catch (error) {
      if (!(error instanceof DelegationError)) throw error;
      return !fits;
    }
    agreed++;
    const isWhole = narrowingsOf(wanted, terms, policy).length === 0;
    return [[wanted], own, services].every((all) => all.some(covers(terms))) && isWhole === fits;
  });
  fc.assert(property, runs(500));
  expect(agreed).toBeGreaterThan(250);
});
