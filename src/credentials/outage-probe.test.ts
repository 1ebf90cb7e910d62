import { expect, test } from '@jest/globals';
import { Authority, HOUR } from '../issuing/testing/pki.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml } from '../policy/testing/policy-xml.js';
import { Pki } from './certificates/pki.js';
import { OutageProbe, type Dependency } from './outage-probe.js';
import { CachedDirectory } from './repositories/directory.js';

const SOA = 'cn=SOA,o=Example,c=GB';
const ca = Authority.root();
const soa = ca.certify(SOA, { key: 'ec' });
const policy = parsePolicy(
  policyXml([{ target: '/' }], { SOAPolicy: `<SOASpec ID="home" LDAPDN="${SOA}"/>` }),
);
const LATE = { thisUpdate: Date.now() - 3 * HOUR, nextUpdate: Date.now() - 2 * HOUR };
const [fresh, stale] = [soa.revoke([]), soa.revoke([], LATE)];
const staleOfCa = ca.revoke([], { ...LATE, kind: 'public-key' });
const staleOfOther = ca.certify('cn=Ann,o=Example,c=GB', { key: 'ec' }).revoke([], LATE);

type Holding = { der: Buffer }[] | 'down';

/** What it reports after the repository has held each of these in turn. */
async function after(watched: Dependency, ...holdings: Holding[]) {
  let held: Holding;
  const read = async () => {
    if (held === 'down') throw new Error('refused');
    return { revocationLists: held.map(({ der }) => der) };
  };
  const probe = new OutageProbe({
    watched: [watched],
    directory: new CachedDirectory({ locations: [{ name: 'r', read }], cacheSeconds: 0 }),
    pki: new Pki({ trustAnchors: [ca.pem], certificates: [soa.pem] }),
    policies: () => [policy],
  });
  let found;
  for (held of holdings) found = await probe.check();
  return found?.detail ?? 'nothing';
}

test.each<[string, Dependency, Holding[], RegExp]>([
  ['a repository that stays down', 'repository', ['down', 'down'], /^r: refused/],
  ['one failure', 'repository', [[], 'down'], /^nothing/],
  ['a stale list that is not watched', 'repository', [[stale], [stale]], /^nothing/],
  ['a stale list', 'revocation-list', [[stale], [stale]], /cn=SOA.* stale/],
  ['the CA’s stale list', 'revocation-list', [[staleOfCa], [staleOfCa]], /Test Root.* stale/],
  ['a renewed list', 'revocation-list', [[stale], [stale, fresh]], /^nothing/],
  ['a list out of reach', 'revocation-list', [[fresh], 'down', 'down'], /cannot be fetched/],
  ['an issuer that keeps none', 'revocation-list', [[], 'down', 'down'], /^nothing/],
  ['a delegator’s stale list', 'revocation-list', [[staleOfOther], [staleOfOther]], /^nothing/],
])('%s', async (_, watched, holdings, expected) => {
  expect(await after(watched, ...holdings)).toMatch(expected);
});
