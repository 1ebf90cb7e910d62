import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const ROLES = ['eduPersonAffiliation=member', 'eduPersonAffiliation=staff'];
const DN = 'CN=Smith\\, John,OU=R\\+D,O=Example\\; Ltd,C=GB';
const NAME = 'Zoë Müller-Łukasz 山田 😀';

let origin, raw, url;

beforeAll(async () => {
  origin = await startOrigin();
  // The environment is logged, which shows the values as the gateway read them.
  const environment = { entitlement: '{attribute.entitlement}', name: '{attribute.displayName}' };
  const start = (encoding) =>
    startGatewayFor(origin, { environment, headers: { trustedFrom: ['127.0.0.1'], encoding } });
  [raw, url] = await Promise.all([start('raw'), start('url')]);
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

async function replay(name: string, path: string) {
  const gateway = name.endsWith('.urlenc') ? url : raw;
  const request = readFileSync(new URL(`vectors/shibboleth/${name}.raw`, import.meta.url), 'latin1')
    .replace(/^GET \S+/, `GET ${path}`)
    .replace('Connection: Keep-Alive', 'Connection: close');
  const { text } = await sendRaw(gateway.url, request);
  const [, id] = /x-request-id: (\S+)/i.exec(text);
  return gateway.decisionFor({ headers: { 'x-request-id': id } });
}

test.each([
  ['plain', { user: 'plain@example.ac.uk', roles: ROLES }],
  ['plain.urlenc', { user: 'plain@example.ac.uk', roles: ROLES }],
  ['badscope', { roles: ['eduPersonAffiliation=member'] }],
  ['twoeppn', { user: 'one@example.ac.uk' }],
  ['dn', { dn: DN }],
  ['dn.urlenc', { dn: DN }],
  ['unicode', { environment: { name: NAME } }],
  ['unicode.urlenc', { environment: { name: NAME } }],
  ['acs16', { user: 'acs16@example.ac.uk' }],
])('reads %s', async (name, expected) => {
  expect(await replay(name, '/news')).toMatchObject({ decision: 'permit', ...expected });
  expect(origin.received).toHaveLength(1);
  expect(origin.received[0].headers).not.toHaveProperty('attributecertificateattribute');
});

test.each([
  ['at', ['staff@other.example', 'urn:x:c']],
  ['semicolon', ['urn:x:a;b', 'urn:x:c']],
  ['semicolon.urlenc', ['urn:x:a;b', 'urn:x:c']],
  ['backslash', ['urn:x:a\\b', 'urn:x:c']],
  ['backsemi', ['urn:x:a\\;b', 'urn:x:c\\']],
  // The identity provider sent two values, which only URL encoding keeps apart.
  ['trailing', 'urn:x:a;urn:x:c'],
  ['trailing.urlenc', ['urn:x:a\\', 'urn:x:c']],
  ['odd', ['z', '  padded  ', 'dup', 'a,b', 'q"q', 't\tt']],
])('splits the entitlements of %s', async (name, values) => {
  expect((await replay(name, '/news')).environment.entitlement).toEqual(values);
});

test.each(['lazy-nosession', 'bare', 'at'])('%s is not staff', async (name) => {
  expect(await replay(name, '/staff')).toMatchObject({ decision: 'deny', roles: [] });
  expect(origin.received).toEqual([]);
});
