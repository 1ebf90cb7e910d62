import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { permis } from './support/cli.js';
import { CONFIG_FILE, serveFolder } from './support/gateway.js';
import { loggedInAs } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, scratchFolder, writeFiles } from './support/scratch.js';

afterEach(cleanUp);

test('writes files that check cleanly and guard a site', async () => {
  const folder = join(scratchFolder(), 'new', 'site');
  const config = join(folder, CONFIG_FILE);
  expect((await permis(['init', folder])).code).toBe(0);
  expect((await permis(['check', config])).stdout).toBe('1 file checked: 0 errors, 0 warnings\n');

  const origin = await startOrigin();
  const yaml = readFileSync(config, 'utf8')
    .replace(':8080', ':0')
    .replace('http://127.0.0.1:9000', origin.url);
  writeFiles(folder, { [CONFIG_FILE]: yaml });
  const { send } = await serveFolder(folder);
  expect((await send('/')).status).toBe(200);
  expect((await send('/staff/a', { headers: loggedInAs('student') })).status).toBe(401);
  expect((await send('/staff/b', { headers: loggedInAs('staff') })).status).toBe(200);
  expect(origin.received.map(({ url }) => url)).toEqual(['/', '/staff/b']);
});

test('writes nothing if one of its files exists', async () => {
  const cwd = scratchFolder({ 'policies/site.xml': 'mine' });
  const { code, stderr } = await permis(['init'], { cwd });
  expect([code, stderr]).toEqual([2, expect.stringContaining('site.xml already exists')]);
  expect(readdirSync(cwd)).toEqual(['policies']);
  expect(readFileSync(join(cwd, 'policies/site.xml'), 'utf8')).toBe('mine');
});

test('says so if the folder is a file', async () => {
  const { code, stderr } = await permis(['init', 'file'], { cwd: scratchFolder({ file: '' }) });
  expect([code, stderr]).toEqual([2, expect.stringContaining('cannot write in file')]);
});
