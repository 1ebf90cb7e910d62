import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { FORWARD_AUTH, FORWARDED, NGINX } from './support/forward-auth.js';
import { startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';

const accept = 'text/html';

let gateway, visitor;

beforeAll(async () => {
  gateway = await startSaml({
    config: { ...FORWARD_AUTH, sites: [{ url: SITE }] },
    saml: { releaseAttributes: ['EPPN', 'displayName'] },
  });
  visitor = new Visitor(gateway);
  await visitor.logIn();
}, 60_000);
afterAll(cleanUp);

describe.each([
  { ...NGINX, redirect: 401 },
  { ...FORWARDED, redirect: 302 },
])('$route', ({ ask, redirect }) => {
  test('sends a browser to log in at the site, whatever host was named', async () => {
    const question = { host: 'elsewhere.example', headers: { accept } };
    const { status, headers } = await ask(gateway, '/staff/a?b=c', question);
    const { origin, pathname, searchParams } = new URL(headers.location);

    expect([status, origin, pathname]).toEqual([redirect, SITE, '/.permis/login']);
    expect(searchParams.get('return')).toBe('/staff/a?b=c');
  });

  test.each([
    ['a program', {}],
    ['a form that would lose its body', { method: 'POST', headers: { accept } }],
  ])('does not redirect %s', async (_name, question) => {
    const { status, headers } = await ask(gateway, '/staff/a', question);
    expect([status, headers.location]).toEqual([401, undefined]);
  });

  test('gives each released attribute once, and empty where there is none', async () => {
    const known = await ask(gateway, '/staff/a', { headers: { cookie: visitor.cookie } });
    const anonymous = await ask(gateway, '/public', { headers: { eppn: 'forged' } });

    expect(known).toMatchObject({
      status: 200,
      headers: { eppn: 'ada@example.ac.uk', 'x-permis-cookie': '' },
    });
    expect(anonymous).toMatchObject({ status: 200, headers: { eppn: '', displayname: '' } });
  });
});

test('whoami offers the way in, and then the way out', async () => {
  expect((await new Visitor(gateway).get('/.permis/whoami')).body).toContain('/.permis/login?');
  expect((await visitor.get('/.permis/whoami')).body).toContain('/.permis/logout');
});
