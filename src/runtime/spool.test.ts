import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterEach, expect, jest, test } from '@jest/globals';
import { Metrics } from '../service/metrics.js';
import { DecisionLog } from './decision-log.js';
import { FileOutlet } from './outlet.js';
import { MAX_BACKLOG_BYTES, Spool } from './spool.js';

const folders: string[] = [];
afterEach(() => {
  for (const folder of folders.splice(0)) fs.rmSync(folder, { recursive: true });
});

function fileWith(text: string) {
  folders.push(fs.mkdtempSync(join(tmpdir(), 'permis-spool-')));
  const file = join(folders.at(-1), 'log');
  fs.writeFileSync(file, text);
  return { file, text: () => fs.readFileSync(file, 'utf8') };
}

/** Refuses every write, since it is open for reading. */
function refusing() {
  const fd = fs.openSync(fileWith('').file, 'r');
  return { fd, takeBack: () => false, close: jest.fn(() => fs.closeSync(fd)) };
}

const listener = () => ({ failed: jest.fn(), recovered: jest.fn(), dropped: jest.fn() });

test('a full backlog drops what is new, and the rest goes to the next outlet in order', async () => {
  const [outlet, trouble, next] = [refusing(), listener(), fileWith('')];
  const spool = new Spool(outlet, trouble, true);
  const kept = ['first\n', `${'x'.repeat(MAX_BACKLOG_BYTES - 7)}\n`];
  for (const lines of [...kept, 'a\nb\n']) spool.write(lines);

  spool.redirect(new FileOutlet(next.file));
  await spool.close();

  expect(next.text() === kept.join('')).toBe(true);
  expect(trouble.dropped.mock.calls).toEqual([[2]]);
  for (const once of [trouble.failed, trouble.recovered, outlet.close])
    expect(once).toHaveBeenCalledTimes(1);
});

test('what cannot be written by the end is counted', async () => {
  const trouble = listener();
  const spool = new Spool(refusing(), trouble);
  for (const lines of ['a\nb\n', 'c\n']) spool.write(lines);
  await spool.close();

  expect(trouble.dropped.mock.calls).toEqual([[3]]);
});

test.each([
  ['at the end', 'a\n{"b', 'a\n'],
  ['that another has written past', 'a\n{"bc\n', 'a\n{"bc\n'],
  ['in a file that has been emptied', '', ''],
])('taking back a torn line %s', (_name, before, after) => {
  const { file, text } = fileWith(before);
  const outlet = new FileOutlet(file);

  expect(outlet.takeBack(Buffer.from('{"b'))).toBe(true);
  expect(text()).toBe(after);
  outlet.close();
});

test.each([
  ['', ''],
  ['{}\n', '{}\n'],
  ['{"torn', '{"torn\n'],
])('a decision log that was left as %j goes on from %j', async (left, start) => {
  const { file, text } = fileWith(left);
  const log = new DecisionLog(undefined, new Metrics());
  log.open(file);
  log.write({ decision: 'deny' } as never);
  await log.close();

  expect(text().split('{"time"')).toEqual([start, expect.stringContaining('"deny"}\n')]);
});
