import { expect, test } from '@jest/globals';
import { Engine } from '../engine/engine.js';
import { Site } from '../gateway/site.js';
import { Fulfilment } from '../history/fulfilment.js';
import { parseUrl } from '../names/url.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { hear } from './hearing.js';
import { Venues } from './venue.js';

const value = (name: string) => `<Environment Parameter="${name}" Type="String"/>`;
const present = (name: string) => `<PRESENT>${value(name)}</PRESENT>`;
const engine = new Engine({
  policy: parsePolicy(
    policyXml([
      { target: '/public' },
      { target: '/staff', roles: ['staff'] },
      { target: '/vouched', condition: present('clearance') },
      { target: '/papers', condition: `<NOT>${present('embargo')}</NOT>` },
      { target: '/papers', roles: ['staff'] },
    ]),
  ),
});

async function decide(target: string, environment: object, isReduced: boolean) {
  const reductions = { size: Number(isReduced), get: () => ({ user: 'ada', since: 0, until: 1 }) };
  const guard = {
    engine,
    identitySource: {},
    environment: [],
    realm: '',
    protection: { reductions },
  };
  const site = new Site(parseUrl(SITE), SITE, [{ path: '/', segments: [], guard }]);
  const who = { subject: { user: 'ada' }, roles: ['eduPersonAffiliation=staff'] };
  const { record } = await hear(
    { ...who, action: 'GET', target, environment },
    new Venues([site], undefined),
    (asked, request) => asked.authorise(request),
    new Fulfilment(),
  );
  return record.reason;
}

test.each([
  ['/public', {}, 'granted'],
  ['/staff', {}, 'rights-reduced'],
  ['/vouched', { clearance: 'high' }, 'rights-reduced'],
  ['/papers', {}, 'granted'],
  ['/papers', { embargo: 'yes' }, 'rights-reduced'],
])('%s with %j is granted, and once the user is reduced: %s', async (target, stated, reason) => {
  expect(await decide(target, stated, false)).toBe('granted');
  expect(await decide(target, stated, true)).toBe(reason);
});
