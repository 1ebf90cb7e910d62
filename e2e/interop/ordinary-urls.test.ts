import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from '../support/gateway.js';
import { cleanUp } from '../support/scratch.js';
import { ORIGINS, type RealOrigin } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

/** A path as a client sends it, and the file that it means. Each file holds its own name. */
const PATHS = [
  ['/annual%20report.txt', 'annual report.txt'],
  ['/c++.txt', 'c++.txt'],
  ['/c%2B%2B.txt', 'c++.txt'],
  ['/caf%C3%A9/%E5%B1%B1%E7%94%B0.txt', 'café/山田.txt'],
  ['/100%25.txt', '100%.txt'],
  ['/%2541.txt', '%41.txt'],
  ['/why%3F.txt', 'why?.txt'],
  ['/no%231.txt', 'no#1.txt'],
  ['/a;v=1.txt', 'a;v=1.txt'],
  ["/~ada/it's(1),@a&b=c:d!.txt", "~ada/it's(1),@a&b=c:d!.txt"],
  ['/list[1].txt', 'list[1].txt'],
  ['/.well-known/security.txt', '.well-known/security.txt'],
  ['/a..b/...txt', 'a..b/...txt'],
  ['/Mixed/Case.TXT', 'Mixed/Case.TXT'],
  ['/docs/', 'docs/index.html'],
  ['/my%20notes/', 'my notes/index.html'],
];
const QUERIES = [
  '?a=1&a=2&b',
  '?q=a+b%20c%2Bd%26e',
  '?next=https://other.example//a/../b',
  '?path=%2F..%2Fsecret&semi=a;b',
  '?odd=100%&list[]={1|2}',
  '?',
];

afterAll(cleanUp, SET_UP_MILLISECONDS);

describe.each(ORIGINS)('$name behind the gateway', ({ start }) => {
  let origin: RealOrigin, gateway;

  beforeAll(async () => {
    origin = await start(Object.fromEntries(PATHS.map(([, file]) => [file, file])));
    const sites = [{ url: SITE, upstream: origin.url }];
    gateway = await startGateway({ sites }, { 'policy.xml': policyXml([{ target: '/' }]) });
  }, SET_UP_MILLISECONDS);

  test.each(PATHS)('serves %s', async (path, file) => {
    expect(await gateway.send(path)).toMatchObject({ status: 200, body: file });
  });

  test.each(QUERIES)('gets the query %s byte for byte', async (query) => {
    const response = await gateway.send(`/docs/${query}`);

    expect(await origin.log.entryFor(response)).toMatchObject({ request: `GET /docs/${query}` });
  });

  test.each([
    ['/docs', '/docs/'],
    ['/docs?page=2', '/docs/?page=2'],
    ['/my%20notes', '/my%20notes/'],
    ['//docs', '/docs/'],
  ])('redirects the folder %s to its public URL', async (path, target) => {
    const response = await gateway.send(path, { headers: { host: 'other.example' } });

    expect(response).toMatchObject({ status: 301, headers: { location: SITE + target } });
  });

  test('answers ranges and conditional requests', async () => {
    const part = await gateway.send('/docs/', { headers: { range: 'bytes=0-3' } });
    const again = await gateway.send('/docs/', { headers: { 'if-none-match': part.headers.etag } });

    expect(part).toMatchObject({ status: 206, body: 'docs' });
    expect(again).toMatchObject({ status: 304, body: '' });
  });
});
