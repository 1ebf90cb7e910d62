import { afterEach, expect, test } from '@jest/globals';
import { startOrigin } from '../../e2e/support/origin.js';
import { cleanUp } from '../../e2e/support/scratch.js';
import { HttpClient } from './http-client.js';

afterEach(cleanUp);

const LIMIT = 1024;

async function ask(status: number, bytes: number, ending: 'end' | 'write' = 'end') {
  const { url } = await startOrigin((_request, response) => {
    response.writeHead(status)[ending]('x'.repeat(bytes));
  });
  const client = new HttpClient(new URL(url), { timeoutSeconds: 30 }, LIMIT);
  return client.send({ method: 'GET', path: '/a', allow: [404] }).finally(() => client.close());
}

test.each([200, 404])('an answer with %i may fill the limit', async (status) => {
  expect(await ask(status, LIMIT)).toEqual({ status, body: Buffer.alloc(LIMIT, 'x') });
});

test.each([
  [200, 'EntryError', 'the answer is over the limit of 1 KiB'],
  [404, 'EntryError', 'the answer is over the limit of 1 KiB'],
  [403, 'EntryError', 'GET /a was answered with 403 Forbidden'],
  [302, 'Error', 'GET /a was answered with 302 Found'],
  [503, 'Error', 'GET /a was answered with 503 Service Unavailable'],
])('an endless answer with %i is an %s', async (status, name, message) => {
  await expect(ask(status, LIMIT + 1, 'write')).rejects.toMatchObject({ name, message });
});
