import { createVerify, randomUUID } from 'node:crypto';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { textAt } from '../src/saml/xml.js';
import { encrypted, GCM, inSeconds, messageIn } from './support/identity-provider.js';
import { nameIdXml, TestProvider } from './support/identity-provider.js';
import { base64, home, ownKey, postOf, startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';

const LOGOUT = `${SITE}/.permis/logout`;
const SECOND_SITE = 'https://second.example.ac.uk';
const other = new TestProvider('other.example');
const impostor = new TestProvider(home.scope, other.signer);

let gateway: Awaited<ReturnType<typeof startSaml>>;

beforeAll(async () => {
  gateway = await startSaml({ providers: [home, other], siteUrls: [SITE, SECOND_SITE] });
});
afterAll(cleanUp);

/** Gives a probe that keeps the cookie, whatever the browser is later told. */
async function session(nameId: string = randomUUID(), sessionIndex = 'one') {
  const visitor = new Visitor(gateway);
  await visitor.logIn({ nameId, sessionIndex });
  const headers = { cookie: visitor.cookie };
  const isLive = async () => (await visitor.get('/staff', { headers })).status === 200;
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

test('a session that was given no index ends with any that the provider names', async () => {
  const visitor = new Visitor(gateway);
  await visitor.logIn({
    nameId: 'di',
    assertion: (xml) => xml.replace(/SessionIndex="[^"]*"/, ''),
  });
  expect(await visitor.statusAt()).toBe(200);
  await redirected(home.logoutRequest(LOGOUT, 'di', 'one'));
  expect(await visitor.statusAt()).toBe(302);
});

test.each([
  ['', false],
  ['?local=true', true],
])('after logout%s at another of our sites, the same login is live: %s', async (query, isKept) => {
  const here = await session();
  const otherBrowser = await session(here.nameId, 'two');
  const there = new Visitor(gateway, SECOND_SITE);
  await there.logIn({ nameId: here.nameId, sessionIndex: 'one' });
  await there.get(`/.permis/logout${query}`);
  expect([await here.isLive(), await otherBrowser.isLive()]).toEqual([isKept, true]);
});

test('the name in a logout request may be encrypted', async () => {
  const { isLive, nameId } = await session();
  const hidden = await encrypted('EncryptedID', nameIdXml(nameId), { for: ownKey.pem, with: GCM });
  await redirected(home.logoutRequest(LOGOUT, nameId).replace(nameIdXml(nameId), hidden));

  expect(await isLive()).toBe(false);
});

const unsigned = (xml: string) =>
  new Visitor(gateway).get(`${LOGOUT}?${home.query('SAMLRequest', xml).replace(/&SigAlg.*/, '')}`);
/** Anyone who logs out is given a signed response, whose signature must vouch for nothing else. */
const besideSigned = (separator: string) => async (xml: string) => {
  const { visitor } = await session();
  const { location } = (await visitor.get(LOGOUT)).headers;
  const signed = home.query('SAMLResponse', home.logoutResponse(LOGOUT, location));
  const forged = home.query('SAMLRequest', xml).replace(/&SigAlg.*/, '');
  return visitor.get(`${LOGOUT}${separator}${forged}&${signed}`);
};
const stale = (xml: string) => xml.replace(/(IssueInstant=")[^"]*/, `$1${inSeconds(-3600)}`);

test.each([
  ['unsigned', 'invalid-logout', unsigned],
  ['unsigned and posted', 'invalid-logout', posted],
  ["under another's key", 'invalid-logout', (xml) => redirected(xml, impostor)],
  ['beside a signed response', 'malformed-message', besideSigned('?')],
  ['signed with SHA-1', 'invalid-logout', (xml) => redirected(xml, home.hashing('sha1'))],
  ['signed with MD5', 'invalid-logout', (xml) => redirected(xml, home.hashing('md5'))],
  ['posted under SHA-1', 'invalid-logout', (xml) => posted(home.hashing('sha1').sign(xml))],
  ['stale', 'invalid-logout', (xml) => redirected(stale(xml))],
  ['meant for elsewhere', 'wrong-destination', (xml) => redirected(xml.replace('//www', '//w'))],
  ['huge once inflated', 'message-too-large', (xml) => redirected(xml + ' '.repeat(2 ** 21))],
])('a logout request that is %s ends nothing', async (_name, reason, send) => {
  const { isLive, nameId } = await session();
  const page = await send(home.logoutRequest(LOGOUT, nameId));

  expect(await gateway.refusalFor(page)).toMatchObject({ reason });
  expect(await isLive()).toBe(true);
});

test('a request that a second ? hides from the verifier is hidden from us too', async () => {
  const { isLive, nameId } = await session();
  const page = await besideSigned('??')(home.logoutRequest(LOGOUT, nameId));

  expect([page.status, await isLive()]).toEqual([200, true]);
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
