import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { head, loggedInAs, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const POLICY = policyXml([{ id: 'exam-board', roles: ['faculty'], target: '/' }]);
const BROWSER = 'text/html,application/xhtml+xml,*/*;q=0.8';

let gateway;

beforeAll(async () => {
  gateway = await startGatewayFor(await startOrigin(), {}, { 'policy.xml': POLICY });
});
afterAll(cleanUp);

test.each(['*/*', 'application/json', 'text/html;q=0, */*'])('%s gets JSON', async (accept) => {
  const { headers, json } = await gateway.send('/a', { headers: { accept } });

  expect(headers).toMatchObject({
    'content-type': 'application/problem+json',
    'www-authenticate': `Shibboleth realm="${SITE}"`,
    'cache-control': 'no-store',
  });
  expect(json).toEqual({
    type: 'about:blank',
    title: 'Unauthorized',
    status: 401,
    detail: expect.stringContaining('does not allow'),
    reason: 'missing-role',
    requestId: headers['x-request-id'],
  });
});

test('a browser gets a page with advice, the request id and the reason', async () => {
  const { status, headers, body } = await gateway.send('/a', { headers: { accept: BROWSER } });

  expect(status).toBe(401);
  expect(headers['content-type']).toBe('text/html; charset=utf-8');
  for (const part of ['log in', headers['x-request-id'], 'missing-role']) {
    expect(body).toContain(part);
  }
});

test('the user’s name stays text, and the address is not echoed', async () => {
  const headers = { accept: BROWSER, REMOTE_USER: '<script>alert(1)</script>' };
  const { body } = await gateway.send('/<img>?<img>', { headers });

  expect(body).toMatch(/logged in as <strong>&[#\w]+;script/);
  expect(body).not.toMatch(/<script|img/);
});

test.each([BROWSER, '*/*'])('%s is told of no rule or role', async (accept) => {
  const response = await gateway.send('/a', { headers: { accept, ...loggedInAs('student') } });

  expect(response.status).toBe(401);
  expect(JSON.stringify(response)).not.toMatch(/exam-board|faculty|eduPerson|policy\.xml/);
});

test('a refused HEAD has no body', async () => {
  const { text } = await sendRaw(gateway.url, head('HEAD /a HTTP/1.1', 'Connection: close'));

  expect(text).toMatch(/^HTTP\/1.1 401.*\r\n\r\n$/s);
});

test.each([
  ['is not HTTP', 'hello\r\n\r\n'],
  ['expects the unknown', head('GET /a HTTP/1.1', 'Expect: miracles', 'Connection: close')],
])('a request that %s gets a reason and a log line', async (_name, request) => {
  const { text } = await sendRaw(gateway.url, request);
  const { requestId, reason } = JSON.parse(text.slice(text.indexOf('{')));

  expect(await gateway.decisionFor({ headers: { 'x-request-id': requestId } })).toMatchObject({
    decision: 'deny',
    reason,
  });
});
