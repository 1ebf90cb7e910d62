import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { CBC, encrypted, GCM, inSeconds, messageIn } from './support/identity-provider.js';
import { TestProvider, type Answer } from './support/identity-provider.js';
import { ENTITY_ID, home, ownKey, startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';

const SECOND_SITE = 'https://second.example.ac.uk';
const other = new TestProvider('other.example');
/** Another member of the federation, signing in the home provider's name. */
const impostor = new TestProvider(home.scope, other.signer);

let gateway: Awaited<ReturnType<typeof startSaml>>;

beforeAll(async () => {
  gateway = await startSaml({ providers: [home, other], siteUrls: [SITE, SECOND_SITE] });
});
afterAll(cleanUp);

type Make = (request: string) => Promise<string>;
const swap = (from: string | RegExp, to: string) => (xml: string) => xml.replace(from, to);
const answered =
  (answer: Answer, tamper: (xml: string) => string | Promise<string> = String): Make =>
  async (request) =>
    tamper(await home.answer(request, answer));
const asserted = (from: string | RegExp, to: string) => answered({ assertion: swap(from, to) });

const STUDENT = { attributes: { affiliation: ['student@example.ac.uk'] } };
const promote = swap('student@', 'staff@');
const ASSERTION = /<saml:Assertion.*<\/saml:Assertion>/s;
const SIGNATURE = /<Signature.*?<\/Signature>/s;

/** Lays out a signed assertion and a forged copy of it. */
const wrapped = (arrange: (signed: string, forged: string) => string) =>
  answered({ ...STUDENT, signed: 'assertion' }, (xml) =>
    xml.replace(ASSERTION, (signed) => arrange(signed, promote(signed))),
  );
const within = (xml: string) => `<samlp:Extensions>${xml}</samlp:Extensions>`;

const CASES: Record<string, Record<string, Make>> = {
  'invalid-response': {
    unsigned: answered({ signed: 'nothing' }),
    'unsigned but encrypted': answered({
      signed: 'nothing',
      encrypt: { for: ownKey.pem, with: GCM },
    }),
    'an altered signed response': answered({ ...STUDENT, signed: 'response' }, promote),
    'an altered signed assertion': answered({ ...STUDENT, signed: 'assertion' }, promote),
    'an altered response around a sound assertion': answered(
      {},
      swap('Version="2.0"', 'Version="2"'),
    ),
    'a forged assertion first': wrapped((signed, forged) => forged.replace(SIGNATURE, '') + signed),
    'the signed assertion set aside': wrapped((signed, forged) => within(signed) + forged),
    'the signed assertion inside the forged': wrapped((signed, forged) =>
      forged.replace(' ID="', ' ID="x').replace('</Signature>', `<Object>${signed}</Object>$&`),
    ),
    'a signed error, set aside, beside an unsigned assertion': async (request) => {
      const failed = swap(/status:Success(.*?)<saml:Assertion.*Assertion>/s, 'status:Responder$1');
      const error = await home.answer(request, { signed: 'response', response: failed });
      const [signature] = SIGNATURE.exec(error);
      const original = within(error.replace(signature, ''));
      const forged = await home.answer(request, { signed: 'nothing' });
      return forged.replace('<samlp:Status>', `${signature}${original}$&`);
    },
    "another provider's key": (request) => impostor.answer(request),
    "another provider's assertion": asserted(home.entityId, other.entityId),
    'another audience': asserted(`>${ENTITY_ID}<`, '>https://elsewhere.example/sp<'),
    'no conditions': asserted(/<saml:Conditions.*Conditions>/s, ''),
    'no authentication': asserted(/<saml:AuthnStatement.*AuthnStatement>/s, ''),
    'no assertion': answered({ response: swap(ASSERTION, '') }),
    expired: answered({ drift: -500 }),
    'not yet valid': answered({ drift: 500 }),
    'encrypted to another key': answered({ encrypt: { for: other.signer.pem, with: CBC } }),
    'encrypted with triple DES': answered({
      encrypt: { for: ownKey.pem, with: 'http://www.w3.org/2001/04/xmlenc#tripledes-cbc' },
    }),
    'too many elements under encryption': answered({ signed: 'nothing' }, async (xml) => {
      const bulk = `<Assertion>${'<a/>'.repeat(50_000)}</Assertion>`;
      const how = { for: ownKey.pem, with: GCM } as const;
      return xml.replace(ASSERTION, await encrypted('EncryptedAssertion', bulk, how));
    }),
  },
  'invalid-confirmation': {
    'another Recipient': asserted(`Recipient="${SITE}`, `Recipient="${SECOND_SITE}`),
    'no bearer': asserted('cm:bearer', 'cm:holder-of-key'),
    'no confirmation': asserted(/<saml:SubjectConfirmation .*SubjectConfirmation>/s, ''),
    'an assertion that names no request': asserted(/InResponseTo="[^"]*"/, ''),
    "an earlier login's assertion in a new response": async (request) => {
      const earlier = await new Visitor(gateway).begin();
      const [from, to] = [earlier, request].map((url) => messageIn(url).attributes.ID);
      return (await home.answer(earlier, { signed: 'assertion' })).replace(from, to);
    },
  },
  'wrong-destination': {
    'another Destination': answered({ response: swap(`Destination="${SITE}`, '$&.example') }),
    'signed with no Destination': answered({ response: swap(/Destination="[^"]*"/, '') }),
  },
  'unknown-request': {
    'a provider that was not asked': (request) => other.answer(request),
    'a request of another site': async () =>
      home.answer(await new Visitor(gateway, SECOND_SITE).begin()),
    'a request that was never made': answered({ response: swap(/(InResponseTo="_)./g, '$1g') }),
  },
  'unsolicited-response': {
    unsolicited: answered({ response: swap(/InResponseTo="[^"]*"/, '') }),
  },
  'provider-refused': {
    failure: answered({ response: swap('status:Success', 'status:Responder') }),
  },
  'login-expired': {
    'a session already over': asserted('SessionIndex', `SessionNotOnOrAfter="${inSeconds(-1)}" $&`),
  },
  'too-many-attribute-values': {
    '1,001 values': answered({
      attributes: { entitlement: Array.from({ length: 1001 }, (_, number) => `urn:x:${number}`) },
    }),
  },
  'malformed-message': {
    'not XML': async () => 'hello',
    'a DOCTYPE': answered({}, (xml) => `<!DOCTYPE r [<!ENTITY e "x">]>${xml}`),
    'a processing instruction': answered({}, swap('ada@', '<?x ada?>@')),
    'a logout message': async (request) => home.sign(home.logoutResponse(SITE, request)),
  },
  'message-too-large': {
    'a megabyte': answered({}, (xml) => xml + ' '.repeat(2 ** 20)),
    'thousands of elements': answered({}, swap('<samlp:Status>', `${'<a/>'.repeat(3000)}$&`)),
    'deep nesting': async () => '<a>'.repeat(100),
  },
};

const ROWS = Object.entries(CASES).flatMap(([reason, cases]) =>
  Object.entries(cases).map(([name, make]) => ({ reason, name, make })),
);

test.each(ROWS)('$reason: $name', async ({ reason, make }) => {
  const visitor = new Visitor(gateway);
  const page = await visitor.deliver(await make(await visitor.begin()));

  expect([400, 403, 413]).toContain(page.status);
  expect(page.body).toContain(`<code>${page.headers['x-request-id']}</code>`);
  expect(await gateway.refusalFor(page)).toMatchObject({ reason });
  expect(await visitor.statusAt()).toBe(302);
  expect(gateway.origin.received).toEqual([]);
});

test.each<[string, string, Answer]>([
  ['sha1', 'sha256', { signed: 'response' }],
  ['sha256', 'sha1', { signed: 'assertion' }],
  ['sha1', 'sha1', { signed: 'assertion', encrypt: { for: ownKey.pem, with: GCM } }],
])('a signature by %s over a digest by %s is refused (%#)', async (signature, digest, answer) => {
  const page = await new Visitor(gateway).logIn(answer, home.hashing(signature, digest));
  expect(await gateway.refusalFor(page)).toMatchObject({
    reason: 'invalid-response',
    detail: expect.stringContaining('saml.allowSha1'),
  });
});

test('a refused response does not spoil the login that it names', async () => {
  const visitor = new Visitor(gateway);
  const request = await visitor.begin();
  await visitor.deliver(await impostor.answer(request));

  expect((await visitor.deliver(await home.answer(request))).headers.location).toBe(`${SITE}/`);
});

test('a comment cannot cut a signed value short', async () => {
  const visitor = new Visitor(gateway);
  const attributes = { affiliation: ['staff@example.ac.uk.other.example'] };
  const make = answered({ attributes }, swap('.uk.other', '.uk<!---->.other'));
  await visitor.deliver(await make(await visitor.begin()));

  expect(await visitor.statusAt()).toBe(401);
});

test('a session belongs to the site that it was made for', async () => {
  const visitor = new Visitor(gateway);
  await visitor.logIn();
  const whoami = async (host: string) =>
    (await visitor.get('/.permis/whoami', { headers: { host, accept: 'application/json' } })).body;

  expect(await whoami('www.example.ac.uk')).toContain('ada@');
  expect(await whoami('second.example.ac.uk')).not.toContain('ada@');
});

test.each([
  'entityID=https://unknown.example/idp',
  'entityID=%00%3Cscript%3E',
  'return=/a&return=/b',
])('a login with %s gets a page', async (query) => {
  const page = await new Visitor(gateway).get(`/.permis/login?${query}`);
  expect(page).toMatchObject({ status: 400, body: expect.not.stringContaining('<script>') });
});
