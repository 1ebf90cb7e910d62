import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { head, loggedInAs, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { STAFF_POLICY } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  const locations = [
    { path: '/news' },
    { path: '/staff', authorisation: 'off' },
    { path: '/staff/pay' },
    { path: '/staff/pay/help', authorisation: 'off' },
  ];
  const sites = [
    { url: SITE, upstream: origin.url },
    { url: 'https://parts.example.ac.uk', upstream: origin.url, locations },
  ];
  gateway = await startGateway({ sites }, { 'policy.xml': STAFF_POLICY });
});
beforeEach(() => void origin.received.splice(0));
afterAll(cleanUp);

function get(target: string, host = 'www.example.ac.uk') {
  const request = head(`GET ${target} HTTP/1.1`, 'Connection: close');
  return sendRaw(gateway.url, request.replace('Host: gateway', `Host: ${host}`));
}

test.each([
  ['/a/./b/../c', '/a/c'],
  ['/staff/../news', '/news'],
  ['//a///b//', '/a/b/'],
  ['/a/b/..', '/a/'],
  ['/%6eews/%7eada', '/news/~ada'],
  ['/a%20b/Zo%c3%ab', '/a%20b/Zo%C3%AB'],
  ['/a,b/a%2Cb/a+b', '/a,b/a%2Cb/a+b'],
  ['/a%3Fb%23c', '/a%3Fb%23c'],
  ['/a/%252e%252e/staff', '/a/%252e%252e/staff'],
  ['/a/..%255cstaff', '/a/..%255cstaff'],
  ['/a;jsessionid=1', '/a;jsessionid=1'],
  ['/a?', '/a?'],
  ['/a?next=https://x.example//y/../z&q=%2f+%zz', '/a?next=https://x.example//y/../z&q=%2f+%zz'],
  ["/a?q='{|}'?\\", "/a?q='{|}'?\\"],
  ['/a?/../staff', '/a?/../staff'],
  [`${SITE}/a/../b?c`, '/b?c'],
])('forwards %s as %s', async (target, url) => {
  expect((await get(target)).status).toBe(200);
  expect(origin.received).toMatchObject([{ url }]);
});

test.each([
  ['/news/../staff/a', 401],
  ['/news/%2e%2E/staff/a', 401],
  ['/news//../staff/a', 401],
  ['//staff/a', 401],
  ['/%73taff/a', 401],
  ['/staff;x/a', 401],
  ['/staff%3Bx/a', 401],
  ['/;x/staff/a', 401],
  ['/STAFF/a', 401],
  ['/staff./a', 401],
  ['/staff%20/a', 401],
  ['/staff/a?path=/news', 401],
  ['/staff/a?/../../news', 401],
  [`${SITE}/staff/a`, 401],
  ['/news/..;/staff/a', 400],
  ['/news/..%2fstaff/a', 400],
  ['/news/..%2Fstaff/a', 400],
  ['/news/..%5c..%5cetc%5cpasswd', 400],
  ['/news/..%5cstaff/a', 400],
  ['/news/..\\staff/a', 400],
  ['/staff%00/a', 400],
  ['/staff/a#/../../news', 400],
  ['/news?a#b', 400],
  ['/news/%zz', 400],
  ['/news/%c0%ae%c0%ae/staff', 400],
  ['/../staff', 400],
  ['/a'.repeat(257), 400],
  ['*', 400],
  ['/.permis/anything', 404],
  ['/news/../.PERMIS', 404],
  ['/.permis;x/a', 404],
])('keeps %s from the origin with %i', async (target, status) => {
  expect((await get(target)).status).toBe(status);
  expect(origin.received).toEqual([]);
});

test('a role does not reach another spelling of its folder, which may be another folder', async () => {
  const headers = { ...loggedInAs('staff'), host: 'www.example.ac.uk' };

  expect((await gateway.send('/STAFF/a', { headers })).status).toBe(401);
  expect(origin.received).toEqual([]);
});

test.each([
  ['/staff/list', 200],
  ['/staff/payroll', 200],
  ['/staff/pay/help/a', 200],
  ['/staff/pay', 401],
  ['/staff/PAY/a', 401],
  ['/staff/pay;x/a', 401],
  ['/staff/pay./a', 401],
  ['/staff/pay/HELP', 401],
  ['/staff/pay/help/../a', 401],
  ['/staff/%2fpay', 400],
  ['/', 404],
  ['/newsletter', 404],
])('where only some locations are protected, %s gets %i', async (target, status) => {
  expect((await get(target, 'parts.example.ac.uk')).status).toBe(status);
  expect(origin.received.map(({ url }) => url)).toEqual(status === 200 ? [target] : []);
});
