import { once } from 'node:events';
import http from 'node:http';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { call } from './api.js';

const server = http.createServer(({ url }, response) => {
  if (url === '/redirected') response.writeHead(303, { location: '/json' }).end();
  else if (url === '/page') response.end('<h1>Log in</h1>');
  else if (url === '/broken') response.writeHead(502).end('Bad gateway');
  else response.end('{"revision":"a"}');
});
const put = (path: string) => call('PUT', `http://127.0.0.1:${server.address().port}${path}`, {});

beforeAll(() => once(server.listen(0, '127.0.0.1'), 'listening'));
afterAll(() => server.close().closeAllConnections());

test('the gateway’s own answer is a success', async () => {
  expect(await put('/json')).toEqual({ revision: 'a' });
});

// The editor forgets a draft once it is saved, and a front server may answer in the gateway's place.
test.each([
  ['/redirected', 'your login has ended'],
  ['/page', 'your login has ended'],
  ['/broken', 'answered 502'],
])('%s does not pass for one', async (path, message) => {
  await expect(put(path)).rejects.toThrow(message);
});
