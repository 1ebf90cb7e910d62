import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { revisionOf } from './editable.js';
import { save } from './save.js';
import { Versions } from './versions.js';

const folder = mkdtempSync(join(tmpdir(), 'permis-save-'));
afterAll(() => rmSync(folder, { recursive: true }));

test('a save that cannot be made is not left standing in the trail or the versions', async () => {
  const stored = Buffer.from('old');
  const policy = {
    entry: {},
    shelf: {
      read: async () => stored,
      prepare: async () => () => Promise.reject(new Error('the disk is full')),
    },
    versions: new Versions(folder),
    check: () => [],
    test: async () => ({ failed: 0 }),
  };
  const trail = [];
  const author = { name: 'eve', record: async (...entry) => void trail.push(entry) };

  const saving = save(policy, { xml: 'new', base: revisionOf(stored), note: '' }, author);

  await expect(saving).rejects.toMatchObject({ status: 503 });
  expect(trail).toMatchObject([
    ['save-policy', {}],
    ['abandon-policy', { cause: 'the disk is full' }],
  ]);
  expect(await policy.versions.list()).toMatchObject([{ revision: revisionOf(stored) }]);
});
