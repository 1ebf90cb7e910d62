import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../../text/testing/runs.js';
import { filterSchema, findDecisions } from './decisions.js';
import { Journal, JOURNAL_SIZE } from './journal.js';
import { linesBackwards } from './lines-backwards.js';

const folder = mkdtempSync(join(tmpdir(), 'permis-'));
afterAll(() => rmSync(folder, { recursive: true }));

function journalOf(count: number, hasConsole = true) {
  const journal = new Journal();
  journal.loaded({ hasConsole });
  for (let at = 0; at < count; at++) {
    journal.decided({ requestId: `${at}`, decision: 'permit', reason: 'granted', clientIp: '::1' });
  }
  return journal;
}

test('the journal keeps the newest across a reload, and nothing without a console', () => {
  const journal = journalOf(JOURNAL_SIZE + 5);
  journal.loaded({ hasConsole: true });
  const ids = journal.decisions().map(({ requestId }) => Number(requestId));
  expect(ids).toEqual(Array.from({ length: JOURNAL_SIZE }, (_, at) => JOURNAL_SIZE + 4 - at));
  journal.loaded({ hasConsole: false });
  expect([journal.decisions(), journalOf(5, false).decisions()]).toEqual([[], []]);
});

test.each([
  [undefined, 'To reach the other workers'],
  [join(folder, 'absent'), 'could not be read'],
])('with the log %s, a search says what it missed', async (logFile, words) => {
  const sources = { journal: journalOf(60), logFile, hasOtherWorkers: true };
  const { decisions, hasMore, coverage } = await findDecisions(sources, filterSchema.parse({}));
  expect([decisions.length, decisions[0].requestId, hasMore]).toEqual([50, '59', true]);
  expect(coverage).toContain(words);
});

test('reading backwards gives the whole lines within the limit, however the chunks fall', async () => {
  const file = join(folder, 'log');
  const texts = fc.string({
    unit: fc.constantFrom('a', 'é', '語', '\n'),
    maxLength: 30,
    size: 'max',
  });
  const property = fc.asyncProperty(
    texts,
    fc.nat(80),
    fc.integer({ min: 1, max: 9 }),
    async (text, limit, chunk) => {
      writeFileSync(file, text);
      const got = [];
      for await (const line of linesBackwards(file, limit, chunk)) got.unshift(line);
      const start = Math.max(0, Buffer.byteLength(text) - limit);
      const lines = Buffer.from(text).toString('utf8', start).split('\n');
      expect(got).toEqual(lines.slice(Math.sign(start)).filter(Boolean));
    },
  );
  await fc.assert(property, runs(60));
});
