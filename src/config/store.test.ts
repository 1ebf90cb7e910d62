import { resolve } from 'node:path';
import { expect, test } from '@jest/globals';
import type { Sources } from './sources.js';
import { buildStore, storeSetting, workersSetting } from './store.js';

const sources = { resolve: (name) => resolve('/etc/permis', name) } as Sources;
const build = (store?: string, previous?) =>
  buildStore({ store: storeSetting.parse(store), stateFolder: 'state' }, sources, previous);

test.each([
  [undefined, 'sqlite:/etc/permis/state/permis.db'],
  ['sqlite:a.db', 'sqlite:/etc/permis/a.db'],
  ['sqlite:///var/a.db', 'sqlite:/var/a.db'],
  ['postgres://me:hunter2@db:5433/permis', 'postgres://db:5433/permis'],
  ['postgresql://db/permis?password=hunter2', 'postgres://db/permis'],
])('store %s is known as %s', (given, name) => {
  expect(build(given).name).toBe(name);
});

test.each([
  'sqlite:',
  'sqlite::memory:',
  'mysql://me:hunter2@db/permis',
  'postgres://me:a/hunter2@db/permis',
  'postgres://me:1/hunter2@db/permis',
  'postgres://me:1#hunter2@db/permis',
])('store %s is refused without being repeated', (given) => {
  const { error } = storeSetting.safeParse(given);
  expect(error.message).toMatch(/expected|not a valid URL/);
  expect(error.message).not.toContain('hunter2');
});

test('a reload keeps the store unless its location changes', () => {
  const first = build('postgres://me:old@db/permis');
  expect(build('postgres://me:old@db/permis', first)).toBe(first);
  expect(build('postgres://me:new@db/permis', first)).not.toBe(first);
});

test.each([
  [undefined, 1],
  ['auto', 'auto'],
  ['4', 4],
  [256, 256],
  ...[0, 1.5, 257, 'all', true].map((given) => [given, undefined]),
])('workers %p is read as %p', (given, expected) => {
  expect(workersSetting.safeParse(given).data).toBe(expected);
});
