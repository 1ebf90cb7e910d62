import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  gateway = await startGatewayFor(origin);
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

describe.each(['COPY', 'MOVE'])('%s', (method) => {
  test.each([
    [`${SITE}/news/x/../b`, {}, '/news/b'],
    ['/news/b%20c', {}, '/news/b%20c'],
    ['/staff/b', loggedInAs('staff'), '/staff/b'],
  ])('to %s is forwarded as it was judged', async (destination, identity, path) => {
    await gateway.send('/news/a', { method, headers: { destination, ...identity } });

    expect(origin.received).toMatchObject([
      { method, headers: { destination: `http://www.example.ac.uk${path}` } },
    ]);
  });

  test.each([
    ['/news/a', `${SITE}/staff/b`, 'missing-role'],
    ['/news/a', '/news/%2e%2e/staff/b', 'missing-role'],
    ['/news/a', '/staff;x/b', 'missing-role'],
    ['/open/a', '/staff/b', 'missing-role'],
    ['/staff/a', '/open/b', 'missing-role'],
    // The root holds /staff.
    ['/', '/news/all', 'no-matching-rule'],
    ['/news/a', '/', 'no-matching-rule'],
    ['/news/a', '/.permis/b', 'no-location'],
    ['/news/a', 'https://other.example/news/b', 'foreign-destination'],
    ['/news/a', '//www.example.ac.uk/staff/b', 'malformed-destination'],
    ['/news/a', '../staff/b', 'malformed-destination'],
    ['/news/a', '/news/..%2fstaff', 'malformed-destination'],
    ['/news/a', ['/news/b', '/staff/b'], 'malformed-destination'],
    ['/news/a', [], 'malformed-destination'],
  ])('from %s to %j is refused', async (path, destination, reason) => {
    const response = await gateway.send(path, { method, headers: { destination } });

    expect(response.json.reason).toBe(reason);
    expect(origin.received).toEqual([]);
  });
});

test('DELETE is refused for a folder that holds something protected', async () => {
  expect((await gateway.send('/', { method: 'DELETE' })).status).toBe(401);
  await gateway.send('/news', { method: 'DELETE' });

  expect(origin.received).toMatchObject([{ method: 'DELETE', url: '/news' }]);
});
