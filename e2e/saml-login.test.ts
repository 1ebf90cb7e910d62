import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { CBC, GCM, messageIn, newKey, type Answer } from './support/identity-provider.js';
import {
  base64,
  ENTITY_ID,
  home,
  ownKey,
  postOf,
  SESSION_COOKIE,
  startSaml,
  Visitor,
} from './support/saml.js';
import { cleanUp } from './support/scratch.js';

const reprefixed = (xml: string) =>
  xml
    .replace(/(<\/?)saml:/g, '$1')
    .replaceAll('xmlns:saml=', 'xmlns=')
    .replaceAll('samlp', 'ns0');

const XSD = 'http://www.w3.org/2001/XMLSchema';
const TYPED = `xmlns:xs="${XSD}" xmlns:xsi="${XSD}-instance" xsi:type="xs:string"`;
const LOCAL_SITE = 'http://127.0.0.1:8080';
const oldKey = newKey('old');
let gateway: Awaited<ReturnType<typeof startSaml>>, ada: Visitor;

beforeAll(async () => {
  gateway = await startSaml({
    saml: { previous: { key: 'old.key', certificate: 'old.crt' }, allowSha1: true },
    siteUrls: [SITE, LOCAL_SITE],
    files: { 'old.key': oldKey.keyPem, 'old.crt': oldKey.pem },
  });
});
beforeEach(() => {
  gateway.origin.received.splice(0);
  ada = new Visitor(gateway);
});
afterAll(cleanUp);

test('a browser is sent to log in, and comes back to the page that it asked for', async () => {
  const page = '/staff/a%20b?next=https://example.org/&x=%26';
  const toLogin = await ada.get(page);
  const toProvider = await ada.get(toLogin.headers.location);
  expect(toProvider.headers.location).toContain(`${home.url}/login?SAMLRequest=`);
  const back = await ada.deliver(await home.answer(toProvider.headers.location));

  expect(back.headers.location).toBe(SITE + page);
  expect(back.headers['set-cookie'].at(-1)).toMatch(
    /^__Host-permis_session=[^;]+; Path=\/; HttpOnly; Secure; SameSite=Lax$/,
  );
  expect([...ada.cookies.keys()]).toEqual([SESSION_COOKIE]);
  expect(gateway.origin.received).toEqual([]);

  ada.cookies.set('theme', 'dark');
  expect(await ada.statusAt(page)).toBe(200);
  expect(gateway.origin.received).toMatchObject([
    { url: page, headers: { 'x-permis-user': 'ada@example.ac.uk', cookie: 'theme=dark' } },
  ]);
});

test('a program gets 401, and a user without the role is denied rather than sent round', async () => {
  expect(await gateway.send('/staff')).toMatchObject({ status: 401 });
  await ada.logIn({ attributes: {} });

  expect(await ada.statusAt()).toBe(401);
  expect(gateway.origin.received).toEqual([]);
});

const SHAPES = (['response', 'assertion', 'both'] as const).flatMap((signed) =>
  ([undefined, CBC, GCM] as const).map((cipher) => [signed, cipher ?? 'nothing'] as const),
);

test.each(SHAPES)('accepts a signature on %s, encrypted with %s', async (signed, cipher) => {
  const encrypt = cipher === 'nothing' ? undefined : { for: ownKey.pem, with: cipher };
  await ada.logIn({ signed, encrypt });
  expect(await ada.statusAt()).toBe(200);
});

test.each<[string, Answer]>([
  ['encryption to the previous key', { encrypt: { for: oldKey.pem, with: GCM } }],
  [
    'the most attribute values, each with its type',
    {
      attributes: { affiliation: ['staff@example.ac.uk'], entitlement: Array(999).fill('urn:x') },
      assertion: (xml) => xml.replaceAll('<saml:AttributeValue', `$& ${TYPED}`),
      encrypt: { for: ownKey.pem, with: GCM },
    },
  ],
  ['other prefixes', { assertion: reprefixed, response: reprefixed }],
  ['a provider whose clock is two minutes fast', { drift: 120 }],
  [
    'an unsigned response with no Destination or Issuer',
    {
      signed: 'assertion',
      response: (xml) =>
        xml.replace(/Destination="[^"]*"/, '').replace(/<saml:Issuer>.*?Issuer>/, ''),
    },
  ],
])('accepts %s', async (_name, answer) => {
  await ada.logIn(answer);
  expect(await ada.statusAt()).toBe(200);
});

test('accepts SHA-1 where that is allowed', async () => {
  await ada.logIn({}, home.hashing('sha1'));
  expect(await ada.statusAt()).toBe(200);
});

test.each([
  ['an XML declaration', '<?xml version="1.0" encoding="UTF-8"?>\r\n'],
  ['a byte order mark', '\ufeff'],
])('accepts wrapped base64 of a message with %s and CRLF', async (_name, start) => {
  const xml = start + (await home.answer(await ada.begin())).replaceAll('\n', '\r\n');
  const form = { SAMLResponse: base64(xml).replace(/.{76}/g, '$&\r\n'), RelayState: '' };
  const { headers } = await ada.get('/.permis/saml/acs', postOf(form));
  await ada.get(headers.location ?? '/');
  expect(await ada.statusAt()).toBe(200);
});

test('a plain HTTP site with a port gets a cookie that browsers will keep', async () => {
  const local = new Visitor(gateway, LOCAL_SITE);
  const { headers } = await local.logIn();
  expect(headers.location).toBe(`${LOCAL_SITE}/`);
  expect(headers['set-cookie'].at(-1)).toMatch(
    /^permis_session_8080=[^;]+; Path=\/; HttpOnly; SameSite=Lax$/,
  );
  expect((await local.get('/.permis/whoami')).body).toContain('ada@example.ac.uk');
});

test('logins in several tabs each return to their own page, with a new session id', async () => {
  const [one, two] = [
    await ada.begin({ return: '/one' }),
    await ada.begin({ target: `${SITE}/two` }),
  ];
  expect((await ada.deliver(await home.answer(two))).headers.location).toBe(`${SITE}/two`);
  const earlier = new Visitor(gateway);
  earlier.cookies.set(SESSION_COOKIE, ada.cookies.get(SESSION_COOKIE));
  expect(await earlier.statusAt()).toBe(200);

  expect((await ada.deliver(await home.answer(one))).headers.location).toBe(`${SITE}/one`);
  expect([await ada.statusAt(), await earlier.statusAt()]).toEqual([200, 302]);
});

test('unfinished logins do not swell the cookies, and the newest still works', async () => {
  let request;
  for (let count = 0; count < 20; count++) request = await ada.begin({ return: '/a'.repeat(300) });
  expect(ada.cookie.length).toBeLessThan(4200);

  await ada.deliver(await home.answer(request));
  expect(await ada.statusAt()).toBe(200);
});

test.each([
  '//elsewhere.example/',
  '/\t/elsewhere.example/',
  '/\n/elsewhere.example/',
  '/\\elsewhere.example/',
  '/./\\elsewhere.example/',
])('the return address %j becomes the front page', async (address) => {
  const request = await ada.begin({ return: address });
  expect((await ada.deliver(await home.answer(request))).headers.location).toBe(`${SITE}/`);
});

test('what a client says of its host and scheme is in no address of a login', async () => {
  const headers = { 'x-forwarded-host': 'elsewhere.example', 'x-forwarded-proto': 'http' };
  const toLogin = (await ada.get('/staff', { headers })).headers.location;
  const toProvider = (await ada.get(toLogin, { headers })).headers.location;

  expect(new URL(toLogin, SITE).origin).toBe(SITE);
  expect(messageIn(toProvider).attributes.AssertionConsumerServiceURL).toBe(
    `${SITE}/.permis/saml/acs`,
  );
});

test('a request insists on no kind of name, and no way of logging in', async () => {
  expect(messageIn(await ada.begin()).source).not.toMatch(/ Format=|RequestedAuthnContext/);
});

test('there is no session before a login, and a planted id does not become one', async () => {
  await ada.get('/public');
  await ada.begin();
  expect(ada.cookies.has(SESSION_COOKIE)).toBe(false);

  const planter = new Visitor(gateway);
  await planter.logIn({ attributes: {} });
  const planted = planter.cookies.get(SESSION_COOKIE);
  ada.cookies.set(SESSION_COOKIE, planted);
  await ada.logIn();

  expect(ada.cookies.get(SESSION_COOKIE)).not.toBe(planted);
  expect([await ada.statusAt(), await planter.statusAt()]).toEqual([200, 302]);
});

test('another browser, or one that blocks cookies, gets a page and no session', async () => {
  const other = new Visitor(gateway);
  await other.begin();
  const page = await other.deliver(await home.answer(await ada.begin()));

  expect(page).toMatchObject({ status: 403, body: expect.stringContaining('Allow cookies') });
  expect(await gateway.refusalFor(page)).toMatchObject({ reason: 'wrong-browser' });
  expect([await other.statusAt(), await ada.statusAt()]).toEqual([302, 302]);
});

test('a response, and the ticket that it earns, work once even when sent together', async () => {
  const xml = await home.answer(await ada.begin());
  const pages = await Promise.all([1, 2, 3, 4].map(() => ada.post(xml)));
  const [accepted, ...refused] = pages.sort((a, b) => a.status - b.status);
  expect(pages.map(({ status }) => status)).toEqual([303, 403, 403, 403]);
  expect(await gateway.refusalFor(refused[0])).toMatchObject({ reason: 'replayed-message' });

  const twice = await Promise.all([1, 2].map(() => ada.statusAt(accepted.headers.location)));
  expect(twice.sort()).toEqual([303, 403]);
});

test('the metadata gives the present key and our endpoints', async () => {
  const { body } = await ada.get('/.permis/saml/metadata');

  expect(body).toContain(`entityID="${ENTITY_ID}"`);
  expect(body).toContain(`Location="${SITE}/.permis/saml/acs"`);
  expect(body).toContain(ownKey.certificate.der.toString('base64'));
  expect(body).not.toContain(oldKey.certificate.der.toString('base64'));
});
