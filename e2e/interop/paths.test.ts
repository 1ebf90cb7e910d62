import { readFileSync } from 'node:fs';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from '../support/gateway.js';
import { sendRaw } from '../support/http.js';
import { cleanUp } from '../support/scratch.js';
import { ORIGINS, type RealOrigin } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

/** Raw request targets, and what each origin answers with no gateway in front. */
const VECTORS: Record<string, string>[] = JSON.parse(
  readFileSync(new URL('../vectors/paths.json', import.meta.url), 'utf8'),
);
const HOST = new URL(SITE).host;
const STAFF = 'affiliation: staff@example.ac.uk\r\n';

const FILES = {
  'public/a.txt': 'PUBLIC',
  'secret/s.txt': 'SECRET',
  'secret/index.html': 'SECRET-INDEX',
};
const STAFF_RULE = { target: '/secret', roles: ['staff'] };
const PROTECTIONS = [
  {
    protection: 'an Exclude in the policy',
    rules: [{ target: '/', except: ['/secret'] }, STAFF_RULE],
    locations: [{ path: '/' }],
  },
  {
    protection: 'a protected location beneath an unprotected one',
    rules: [STAFF_RULE],
    locations: [{ path: '/', authorisation: 'off' }, { path: '/secret' }],
  },
];

/** The file's content, or else the status. */
async function get(base: string, target: string, headers = '') {
  const head = `GET ${target.replace('SELF', HOST)} HTTP/1.1\r\nHost: ${HOST}\r\n${headers}`;
  const { status, text } = await sendRaw(base, `${head}Connection: close\r\n\r\n`);
  return status === 200 ? text.split('\r\n\r\n')[1] : String(status);
}

afterAll(cleanUp, SET_UP_MILLISECONDS);

describe.each(ORIGINS)('$name', ({ name, start }) => {
  let origin: RealOrigin;

  beforeAll(async () => {
    origin = await start(FILES);
  }, SET_UP_MILLISECONDS);

  test('left to itself, gives the secret for the targets that the vectors say', async () => {
    const leaking = [];
    for (const { target } of VECTORS) {
      if ((await get(origin.url, target)).startsWith('SECRET')) leaking.push(target);
    }

    const expected = VECTORS.filter((vector) => vector[name].startsWith('SECRET'));
    expect(leaking).toEqual(expected.map(({ target }) => target));
  });

  describe.each(PROTECTIONS)('behind $protection', ({ rules, locations }) => {
    let gateway;

    beforeAll(async () => {
      const sites = [{ url: SITE, upstream: origin.url, locations }];
      gateway = await startGateway({ sites }, { 'policy.xml': policyXml(rules) });
    }, SET_UP_MILLISECONDS);

    test.each([
      ['/public/a.txt', '', 'PUBLIC'],
      ['/secret/s.txt', STAFF, 'SECRET'],
      ['/secret/', STAFF, 'SECRET-INDEX'],
      ['/public//../%73ecret/s.txt', STAFF, 'SECRET'],
    ])('serves %s to whom it should', async (target, headers, content) => {
      expect(await get(gateway.url, target, headers)).toBe(content);
    });

    test.each(VECTORS)('keeps the secret from $target', async ({ target }) => {
      const withoutRole = await get(gateway.url, target);
      const withRole = await get(gateway.url, target, STAFF);

      // The role is all that stands between a target and the secret, or it leads there for no one.
      const allowed = withRole.startsWith('SECRET') ? /^401$/ : /^(PUBLIC|400|401|404)$/;
      expect(withoutRole).toMatch(allowed);
    });
  });
});
