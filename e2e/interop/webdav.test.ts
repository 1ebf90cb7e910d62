import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from '../support/gateway.js';
import { loggedInAs } from '../support/http.js';
import { cleanUp } from '../support/scratch.js';
import { startApacheOrigin, type RealOrigin } from './servers/origins.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';

const POLICY = policyXml([
  { roles: ['member'], target: '/files', except: ['/files/course/marks'] },
  { roles: ['staff'], target: '/files' },
]);
const FILES = {
  'files/essay.txt': 'essay',
  'files/draft.txt': 'draft',
  'files/notes/week1.txt': 'week 1',
  'files/course/marks/all.txt': 'marks',
};

let origin: RealOrigin, gateway;

const onDisk = (path: string) => {
  const file = join(origin.root, path);
  return existsSync(file) ? readFileSync(file, 'utf8') : undefined;
};
const ask = (role: string, method: string, path: string, destination?: string) =>
  gateway.send(path, {
    method,
    headers: { ...loggedInAs(role), ...(destination && { destination }) },
  });

beforeAll(async () => {
  origin = await startApacheOrigin(FILES);
  const sites = [{ url: SITE, upstream: origin.url }];
  gateway = await startGateway({ sites }, { 'policy.xml': POLICY });
}, SET_UP_MILLISECONDS);
afterAll(cleanUp, SET_UP_MILLISECONDS);

test.each([
  ['student', '/files/essay.txt', `${SITE}/files/copy.txt`, 'files/copy.txt', 'essay'],
  ['student', '/files/essay.txt', '/files/my%20caf%C3%A9.txt', 'files/my café.txt', 'essay'],
  ['student', '/files/notes/', `${SITE}/files/old/`, 'files/old/week1.txt', 'week 1'],
  ['staff', '/files/essay.txt', `${SITE}/files/course/marks/e`, 'files/course/marks/e', 'essay'],
  ['staff', '/files/course/', `${SITE}/files/backup/`, 'files/backup/marks/all.txt', 'marks'],
])('a %s user copies %s to %s', async (role, path, destination, file, content) => {
  const response = await ask(role, 'COPY', path, destination);

  expect(response.status).toBe(201);
  expect(response.headers.location).toMatch(`${SITE}/files/`);
  expect(onDisk(file)).toBe(content);
});

test('MOVE moves', async () => {
  const response = await ask('student', 'MOVE', '/files/draft.txt', `${SITE}/files/final.txt`);

  expect(response.status).toBe(201);
  expect([onDisk('files/draft.txt'), onDisk('files/final.txt')]).toEqual([undefined, 'draft']);
});

test('a chunked PUT is stored whole', async () => {
  const body = 'line\n'.repeat(100_000);
  const headers = { ...loggedInAs('student'), 'transfer-encoding': 'chunked' };
  const response = await gateway.send('/files/long.txt', { method: 'PUT', headers, body });

  expect(response.status).toBe(201);
  expect(onDisk('files/long.txt')).toBe(body);
});

test.each([
  ['COPY', '/files/essay.txt', `${SITE}/files/course/marks/all.txt`, 401],
  ['MOVE', '/files/essay.txt', '/files/course/marks/all.txt', 401],
  ['COPY', '/files/essay.txt', `${SITE}/files/x/../course//%6darks/all.txt`, 401],
  ['COPY', '/files/essay.txt', `${SITE}/files/course%2fmarks/all.txt`, 400],
  ['COPY', '/files/essay.txt', 'https://other.example/files/course/marks/all.txt', 400],
  ['COPY', '/files/course/marks/all.txt', `${SITE}/files/stolen.txt`, 401],
  // These name only what a student may touch, but the marks lie inside it.
  ['COPY', '/files/course/', `${SITE}/files/stolen/`, 401],
  ['MOVE', '/files/course/', `${SITE}/files/stolen/`, 401],
  ['COPY', '/files/notes/', `${SITE}/files/course/`, 401],
  ['DELETE', '/files/course/', undefined, 401],
])('a student may not %s %s (to %s)', async (method, path, destination, status) => {
  const response = await origin.log.during(() => ask('student', method, path, destination));

  expect(response).toMatchObject({ status, arrived: [] });
  expect(onDisk('files/course/marks/all.txt')).toBe('marks');
});
