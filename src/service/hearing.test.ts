import { describe, expect, jest, test } from '@jest/globals';
import { Engine } from '../engine/engine.js';
import { Site } from '../gateway/site.js';
import { parseUrl } from '../names/url.js';
import { parsePolicy } from '../policy/policy.js';
import { policyXml, SITE } from '../policy/testing/policy-xml.js';
import { Call } from './call.js';
import { Venues } from './venue.js';

const value = (name: string) => `<Environment Parameter="${name}" Type="String"/>`;
const present = (name: string) => `<PRESENT>${value(name)}</PRESENT>`;
const SMALL = '<LT><Arg Name="amount" Type="Integer"/><Constant Type="Integer" Value="100"/></LT>';
const ActionPolicy = `<Action ID="GET" Name="GET"/><Action ID="DELETE" Name="DELETE"/><Action ID="MOVE" Name="MOVE"/>
  <Action ID="POST" Name="POST"><Argument Name="amount" Type="Integer"/></Action>`;
const engine = new Engine({
  policy: parsePolicy(
    policyXml(
      [
        { target: '/public', except: ['/public/kept/safe'] },
        { target: '/staff', roles: ['staff'] },
        { target: '/vouched', condition: present('clearance') },
        { target: '/papers', condition: `<NOT>${present('embargo')}</NOT>` },
        { target: '/papers', roles: ['staff'] },
        { target: '/orders', actions: ['POST'], condition: SMALL },
      ],
      { ActionPolicy },
    ),
  ),
});
const strict = { engine: new Engine({ policy: parsePolicy(policyXml([{ target: '/public' }])) }) };
const ADA = { user: 'ada', dn: 'cn=Ada,c=GB', identityProvider: 'https://idp.example.ac.uk' };

/** The same policy at SITE, as that of a location or as the top-level one. */
function callAt(isOnSite: boolean, { alert = undefined, reduced = [], serving = engine } = {}) {
  const reductions = new Map(reduced.map((who) => ['id', { ...who, since: 0, until: 1 }]));
  const protection = { isInformed: true, alert, reductions };
  const guard = {
    engine: serving,
    identitySource: {},
    environment: [],
    realm: 'saml',
    strict,
    protection,
  };
  const venues = isOnSite
    ? new Venues([new Site(parseUrl(SITE), SITE, [{ segments: [], guard }])], undefined)
    : new Venues([], guard);
  const observer = { decided: jest.fn(), crashed: jest.fn() };
  const call = new Call({ venues }, {}, observer);
  const reasonFor = async (path: string, rest = {}) => {
    const who = { subject: { user: 'ada' }, roles: ['eduPersonAffiliation=staff'] };
    return (await call.decide({ ...who, action: 'GET', target: SITE + path, ...rest })).reason;
  };
  return { observer, reasonFor };
}

describe.each([
  ['on a site', true],
  ['on no site', false],
])('%s', (_, isOnSite) => {
  test.each([
    ['/public', {}, 'granted'],
    ['/staff', {}, 'rights-reduced'],
    ['/vouched', { clearance: 'high' }, 'rights-reduced'],
    ['/papers', {}, 'granted'],
    ['/papers', { embargo: 'yes' }, 'rights-reduced'],
  ])(
    '%s with %j is granted, and once the user is reduced: %s',
    async (path, environment, reason) => {
      expect(await callAt(isOnSite).reasonFor(path, { environment })).toBe('granted');
      expect(await callAt(isOnSite, { reduced: [ADA] }).reasonFor(path, { environment })).toBe(
        reason,
      );
    },
  );

  test.each([
    [{ user: 'Ada' }, 'rights-reduced'],
    [{ dn: '/C=GB/CN=Ada' }, 'rights-reduced'],
    [ADA, 'rights-reduced'],
    [{ ...ADA, identityProvider: 'https://idp.example.org' }, 'granted'],
    [{ user: 'bob' }, 'granted'],
  ])('while Ada is reduced, %j gets: %s', async (subject, reason) => {
    const { reasonFor } = callAt(isOnSite, { reduced: [ADA] });
    expect(await reasonFor('/staff', { subject })).toBe(reason);
  });

  test('the strict policy answers during an alert, and the log says so', async () => {
    const { reasonFor, observer } = callAt(isOnSite, { alert: { trigger: 'surge' } });
    expect(await reasonFor('/staff')).toBe('no-matching-rule');
    expect(observer.decided.mock.calls[0][0]).toMatchObject({ strict: true });
  });

  test.each([
    ['DELETE', '/public/page', {}, 'granted'],
    ['DELETE', '/public/kept', {}, 'no-matching-rule'],
    ['POST', '/orders', { amount: '5' }, 'granted'],
    ['POST', '/orders?amount=5', {}, 'granted'],
    ['POST', '/orders?amount=500', { amount: '5' }, 'condition-failed'],
    ['POST', '/orders?amount=5&amount=500', { amount: '5' }, 'ambiguous-parameter'],
  ])('%s %s with %j: %s', async (action, path, args, reason) => {
    expect(await callAt(isOnSite).reasonFor(path, { action, args })).toBe(reason);
  });
});

test('two destinations are not read as one path', async () => {
  const args = { destination: ['/public/a', '/secret'] };
  const asking = callAt(true).reasonFor('/public/page', { action: 'MOVE', args });
  await expect(asking).rejects.toThrow('one destination');
});

test('an obligation that cannot be undone is reported', async () => {
  class Obliging extends Engine {
    authorise(request) {
      request.fulfilment.on(['abandoned'], () => Promise.reject(new Error('no paper')));
      return super.authorise(request);
    }
  }
  const { reasonFor, observer } = callAt(true, {
    serving: new Obliging({ policy: engine.policy }),
  });

  expect(await reasonFor('/nothing')).toBe('no-matching-rule');

  expect(observer.crashed.mock.calls).toEqual([
    [
      observer.decided.mock.calls[0][0].requestId,
      new Error('an obligation could not be undone: no paper'),
    ],
  ]);
});
