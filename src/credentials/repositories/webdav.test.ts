import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Authority } from '../../issuing/testing/pki.js';
import { dnFromRdns } from '../../names/dn.js';
import { parseDn } from '../../names/parse-dn.js';
import { runs } from '../../text/testing/runs.js';
import { openRepository } from './open.js';
import { MAX_ENTRY_BYTES } from './stored.js';
import { testWritableRepository } from './testing/contract.js';
import { FakeWebDav, multistatus } from './testing/fake-webdav.js';
import { collectionName, decodePath, encodePath, readListing, stepOf } from './webdav-listing.js';

const ANN = parseDn('cn=Ann,o=Example,c=GB');
const soa = Authority.root('cn=SOA,c=GB');
const { der } = soa.issue(ANN.text, ['Staff']);

let server: FakeWebDav;
beforeEach(async () => void (server = await FakeWebDav.start()));
afterEach(() => server.stop());

const open = (options = {}) => openRepository(server.url, options);

describe('as any repository', () => testWritableRepository(open));

test('a policy is written as PERMIS lays it out', async () => {
  await open().publishPolicy(soa.dn, '1.2.3', der, () => false);
  const stored = server.resources.get('/acs/c=GB/cn=SOA/Policy=1.2.3.ace');
  expect(String(stored)).toBe(der.toString('base64'));
});

test.each([
  ['cn=Ann,o=Example,c=GB', '/acs/c=gb/O=example/commonName=ANN/a.ace'],
  ['cn=Lee\\, Ann,c=GB', '/acs/c=GB/cn=Lee, Ann/a.ace'],
])('%s is found at %s', async (dn, path) => {
  server.put('/acs/c=GB/cn=Other/b.ace', '');
  server.put(path, der.toString('base64'));
  expect((await open().read(parseDn(dn))).attributeCertificates).toEqual([der]);
});

test("an ancestor's certificates are not the holder's", async () => {
  server.put('/acs/c=GB/o=Example/a.ace', der);
  expect((await open().read(ANN)).attributeCertificates).toEqual([]);
});

test.each([
  ['a missing root', 404, '', 'there is no collection'],
  ['a refusal', 401, '', '401 Unauthorized'],
  ['a fault', 500, '', '500'],
  ['a redirect', 302, '', '302 Found'],
  ['a login page', 200, '<html><p>Log in</p></html>', 'not a WebDAV listing'],
  ['half a listing', 207, multistatus(['/acs/']).slice(0, 60), 'not a WebDAV listing'],
  ['too much', 207, ' '.repeat(MAX_ENTRY_BYTES + 1), '16 MiB'],
])('%s is a failure, not an empty entry', async (_, status, body, message) => {
  server.override = (_, response) => response.writeHead(status, { location: '/moved' }).end(body);
  await expect(open().read(ANN)).rejects.toThrow(message);
  expect(server.requests.map(({ url }) => url)).not.toContain('/moved');
});

test('an answer that never ends is given up', async () => {
  server.override = (_, response) => response.writeHead(207).write('<');
  await expect(open({ timeoutSeconds: 0.2 }).read(ANN)).rejects.toThrow('no answer within');
});

test('a listing can name only direct members', () => {
  const hrefs = [
    '/a/',
    '/a/x.ace',
    'y.ace',
    '/b/z.ace',
    '/a/../z.ace',
    '/a/..%2Fz.ace',
    '/a/b/z.ace',
  ];
  expect(readListing(['a'], Buffer.from(multistatus(hrefs))).files).toEqual(['x.ace', 'y.ace']);
});

test('any value makes one path segment that leads back to it', () => {
  const isRecovered = (value: string) => {
    const rdn = [{ type: 'cn', value }];
    const segments = decodePath(new URL(encodePath([collectionName(rdn)]), server.url).pathname);
    expect(segments.map(stepOf)).toEqual(dnFromRdns([rdn]).steps);
  };
  const values = fc.oneof(fc.string(), fc.string({ unit: 'grapheme' }));
  fc.assert(fc.property(values, isRecovered), runs(1000));
});
