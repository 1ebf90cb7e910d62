import { createVerify, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { textAt } from '../src/saml/xml.js';
import { encrypted, GCM, inSeconds, messageIn } from './support/identity-provider.js';
import { nameIdXml, TestProvider } from './support/identity-provider.js';
import { base64, home, ownKey, postOf, startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';

const LOGOUT = `${SITE}/.permis/logout`;
const other = new TestProvider('other.example');
const impostor = new TestProvider(home.scope, other.signer);

let gateway: Awaited<ReturnType<typeof startSaml>>;

beforeAll(async () => void (gateway = await startSaml({ providers: [home, other] })));
afterAll(cleanUp);

/** Gives a probe that keeps the cookie, whatever the browser is later told. */
async function session(nameId: string = randomUUID(), sessionIndex = 'one') {
  const visitor = new Visitor(gateway);
  await visitor.logIn({ nameId, sessionIndex });
  const { cookie } = visitor;
  const isLive = async () => (await gateway.send('/staff', { headers: { cookie } })).status === 200;
  expect(await isLive()).toBe(true);
  return { visitor, isLive, nameId };
}

/** As a frame on the provider's page sends it: with no cookie. */
const redirected = (xml: string, provider = home) =>
  new Visitor(gateway).get(`${LOGOUT}?${provider.query('SAMLRequest', xml, 'a state')}`);
const posted = (xml: string) =>
  new Visitor(gateway).get(LOGOUT, postOf({ SAMLRequest: base64(xml) }));

test('a local logout ends the session itself, not just the cookie', async () => {
  const { visitor, isLive } = await session();
  const page = await visitor.get(`${LOGOUT}?local=true`);

  expect(page).toMatchObject({ status: 200, body: expect.stringContaining('logged out') });
  expect([visitor.cookie, await isLive()]).toEqual(['', false]);
});

test('a logout goes on to the provider, signed, and returns', async () => {
  const { visitor, isLive, nameId } = await session();
  const { location } = (await visitor.get(`${LOGOUT}?return=/bye`)).headers;
  expect(await isLive()).toBe(false);

  const [, covered, signature] = /\?(.*)&Signature=(.*)/.exec(location);
  const verifier = createVerify('sha256').update(covered);
  expect(verifier.verify(ownKey.pem, decodeURIComponent(signature), 'base64')).toBe(true);
  const request = messageIn(location);
  expect([textAt(request, 'NameID'), textAt(request, 'SessionIndex')]).toEqual([nameId, 'one']);

  const xml = home.logoutResponse(LOGOUT, location);
  const answer = (provider: TestProvider, state: string) =>
    visitor.get(`${LOGOUT}?${provider.query('SAMLResponse', xml, state)}`);
  expect((await answer(home, '/bye')).headers.location).toBe(`${SITE}/bye`);
  expect((await answer(home, '//elsewhere.example')).headers.location).toBe(`${SITE}/`);
  expect((await answer(impostor, '/bye')).status).toBe(403);
  expect((await visitor.post(home.sign(xml), LOGOUT)).status).toBe(200);
  expect((await visitor.post(xml, LOGOUT)).status).toBe(403);
});

test('the provider ends the sessions that it names, and no others', async () => {
  const sessions = await Promise.all([
    ...['one', 'two', 'three', 'four'].map((index) => session('ada', index)),
    session('bo', 'one'),
  ]);
  const live = () => Promise.all(sessions.map(({ isLive }) => isLive()));

  expect((await redirected(other.logoutRequest(LOGOUT, 'ada'), other)).status).toBe(303);
  expect(await live()).toEqual([true, true, true, true, true]);

  const { location } = (await redirected(home.logoutRequest(LOGOUT, 'ada', 'one', 'two'))).headers;
  expect(location).toMatch(/\/logout\?SAMLResponse=.*&RelayState=a\+state&.*Signature=/);
  expect(await live()).toEqual([false, false, true, true, true]);

  await posted(home.sign(home.logoutRequest(LOGOUT, 'ada')));
  expect(await live()).toEqual([false, false, false, false, true]);
});

test('the name in a logout request may be encrypted', async () => {
  const { isLive, nameId } = await session();
  const hidden = await encrypted('EncryptedID', nameIdXml(nameId), { for: ownKey.pem, with: GCM });
  await redirected(home.logoutRequest(LOGOUT, nameId).replace(nameIdXml(nameId), hidden));

  expect(await isLive()).toBe(false);
});

const unsigned = (xml: string) =>
  new Visitor(gateway).get(`${LOGOUT}?${home.query('SAMLRequest', xml).replace(/&SigAlg.*/, '')}`);
const stale = (xml: string) => xml.replace(/(IssueInstant=")[^"]*/, `$1${inSeconds(-3600)}`);

test.each([
  ['unsigned', 'invalid-logout', unsigned],
  ['unsigned and posted', 'invalid-logout', posted],
  ["under another's key", 'invalid-logout', (xml) => redirected(xml, impostor)],
  ['stale', 'invalid-logout', (xml) => redirected(stale(xml))],
  ['meant for elsewhere', 'wrong-destination', (xml) => redirected(xml.replace('//www', '//w'))],
  ['huge once inflated', 'message-too-large', (xml) => redirected(xml + ' '.repeat(2 ** 21))],
])('a logout request that is %s ends nothing', async (_name, reason, send) => {
  const { isLive, nameId } = await session();
  const page = await send(home.logoutRequest(LOGOUT, nameId));

  expect(await gateway.refusalFor(page)).toMatchObject({ reason });
  expect(await isLive()).toBe(true);
});

test('a replayed logout request does not end a later session', async () => {
  const xml = home.logoutRequest(LOGOUT, 'cy');
  await redirected(xml);
  const { isLive } = await session('cy');

  expect(await gateway.refusalFor(await redirected(xml))).toMatchObject({
    reason: 'replayed-message',
  });
  expect(await isLive()).toBe(true);
});
