import { mkdtempSync, readdirSync, rmSync, utimesSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { MAX_VERSIONS, Versions } from './versions.js';

let folder: string;
beforeEach(() => void (folder = mkdtempSync(join(tmpdir(), 'permis-'))));
afterEach(() => rmSync(folder, { recursive: true }));

test('only the latest versions are kept', async () => {
  const versions = new Versions(folder);
  for (let number = 1; number <= MAX_VERSIONS + 2; number++) {
    await versions.add(Buffer.from(`text ${number}`), { note: '' });
  }
  expect(readdirSync(folder)).toHaveLength(2 * MAX_VERSIONS);
  expect(await versions.read(2)).toBeUndefined();
  expect(String(await versions.read(3))).toBe('text 3');
});

test('a record of a later format is neither listed nor overwritten', async () => {
  writeFileSync(join(folder, '1.json'), '{"format":2}');
  const versions = new Versions(folder);
  await versions.add(Buffer.from(''), { note: '' });
  expect(await versions.list()).toMatchObject([{ number: 2 }]);
});

test('a lock that a dead process left is taken over', async () => {
  writeFileSync(join(folder, 'lock'), '');
  utimesSync(join(folder, 'lock'), 0, 0);
  expect(await new Versions(folder).exclusively(async () => 'done')).toBe('done');
});
