import { afterEach, beforeEach, expect, test } from '@jest/globals';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PRIVATE, replaceFile } from './replace-file.js';

let folder: string;
let file: string;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'permis-'));
  file = join(folder, 'file');
});
afterEach(() => rmSync(folder, { recursive: true }));

test('of several writers at once, one wins whole', async () => {
  const contents = ['a', 'b', 'c'].map((letter) => letter.repeat(2 ** 20));
  await Promise.all(contents.map((content) => replaceFile(file, content)));
  expect(contents.includes(readFileSync(file, 'utf8'))).toBe(true);
  expect(readdirSync(folder)).toEqual(['file']);
});

test('a failure leaves no draft', async () => {
  mkdirSync(file);
  await expect(replaceFile(file, 'new')).rejects.toMatchObject({ code: 'EISDIR' });
  expect(readdirSync(folder)).toEqual(['file']);
});

test.each([
  [{ mode: PRIVATE }, 0o600],
  [{ like: { mode: 0o100666, uid: process.getuid(), gid: process.getgid() } }, 0o666],
])('%j sets the mode', async (access, mode) => {
  await replaceFile(file, 'new', access);
  expect(statSync(file).mode & 0o7777).toBe(mode);
});
