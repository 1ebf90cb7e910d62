import { describe, expect, jest, test } from '@jest/globals';
import { expireBatch } from './retention.js';
import { newKey, scratchTrail } from './testing/trail.js';

const FUTURE = Date.now() + 3600_000;
const brokenAt = (sequence: number) => ({ isIntact: false, sequence });
const copyOf = (from: number, to: number) =>
  `insert into audit_records select ${to}, time, request, holder, event, key_id, mac
   from audit_records where sequence = ${from}`;
const macOf = (sequence: number) => `(select mac from audit_records where sequence = ${sequence})`;

describe('the chain', () => {
  test.each([[newKey()], ['generated']])('has no gap when nodes write at once', async (key) => {
    const first = await scratchTrail(0, { keys: [key] });
    const nodes = [first, await first.node(), await first.node()];
    await Promise.all(Array.from({ length: 45 }, (_, index) => nodes[index % 3].append({})));
    const usedGeneratedKey = key === 'generated';
    expect(await first.verify()).toMatchObject({ isIntact: true, records: 45, usedGeneratedKey });
  });

  test('keeps nothing of a transaction that is undone, not even its new key', async () => {
    const { store, trail, append, verify } = await scratchTrail(0, { keys: ['generated'] });
    const undone = store.transaction(async (db, lock) => {
      await trail.append({ db, lock }, { kind: 'decision', details: {} });
      throw new Error('undone');
    });
    await expect(undone).rejects.toThrow('undone');
    await append({});
    expect(await verify()).toMatchObject({ isIntact: true, records: 1 });
  });

  test.each([
    ['an edited event', `update audit_records set event = '{}' where sequence = 3`, 3],
    ['an edited first record', 'update audit_records set time = 1 where sequence = 1', 1],
    ['an edited last record', 'update audit_records set time = 1 where sequence = 5', 5],
    ['a record hidden from search', 'update audit_records set holder = null where sequence = 2', 2],
    ['a changed request', `update audit_records set request = 'x' where sequence = 2`, 2],
    ['a changed key', `update audit_records set key_id = 'x' where sequence = 2`, 2],
    ['a removed record', 'delete from audit_records where sequence = 3', 3],
    ['a removed start', 'delete from audit_records where sequence <= 2', 1],
    ['a removed end', 'delete from audit_records where sequence >= 4', 4],
    ['no records left', 'delete from audit_records', 1],
    ['a removed head', 'delete from audit_marks', 6],
    [
      'a removed end and head',
      'delete from audit_records where sequence > 3; delete from audit_marks',
      4,
    ],
    [
      'a head moved back',
      `delete from audit_records where sequence > 3;
       update audit_marks set sequence = 3, mac = ${macOf(3)}, seal = ${macOf(3)}`,
      4,
    ],
    [
      'a forged anchor',
      `insert into audit_marks select 'anchor', 2, key_id, ${macOf(2)}, seal from audit_marks;
       delete from audit_records where sequence <= 2`,
      3,
    ],
    ['a record put in front', copyOf(1, 0), 0],
    ['a record put at the end', copyOf(5, 6), 6],
    [
      'a record put in place of another',
      `delete from audit_records where sequence = 3; ${copyOf(2, 3)}`,
      3,
    ],
    [
      'two records swapped',
      `update audit_records set sequence = 100 - sequence where sequence in (2, 3);
       update audit_records set sequence = sequence - 95 where sequence > 90`,
      2,
    ],
  ])('shows %s, also after more is appended', async (_name, statements, sequence) => {
    const { tamper, append, verify } = await scratchTrail(5);
    await tamper(statements);
    expect(await verify()).toMatchObject(brokenAt(sequence));
    await append({}, {});
    expect(await verify()).toMatchObject(brokenAt(sequence));
  });

  test('shows a wipe, and a rewrite, only against an expected head', async () => {
    const { tamper, append, verify } = await scratchTrail(2);
    const { head } = (await verify()) as { head };
    await append({});
    expect(await verify(head)).toMatchObject({ isIntact: true, records: 3 });
    await tamper('delete from audit_records; delete from audit_marks');
    expect(await verify()).toMatchObject({ isIntact: true, records: 0 });
    expect(await verify(head)).toMatchObject(brokenAt(1));
    await append({}, {}, {});
    expect(await verify(head)).toMatchObject(brokenAt(2));
  });

  test('accepts an earlier key, or the generated one, only while it is listed', async () => {
    const before = await scratchTrail(2, { keys: ['generated'] });
    const key = newKey();
    const after = await before.node([key, 'generated']);
    await after.append({});
    expect(await after.verify()).toMatchObject({ records: 3, usedGeneratedKey: true });
    expect(await before.verify()).toMatchObject(brokenAt(3));
    const strict = await before.node([key]);
    expect(await strict.verify()).toMatchObject(brokenAt(1));
    await after.append({});
    await expireBatch(after.store, after.trail, FUTURE);
    expect(await strict.verify()).toMatchObject({ isIntact: true, usedGeneratedKey: false });
  });
});

describe('retention', () => {
  test('removes only old records, once, and says so in the trail', async () => {
    const { store, trail, append, verify, search, node } = await scratchTrail(3);
    const clock = jest.spyOn(Date, 'now').mockReturnValue(FUTURE);
    try {
      await append({}, {});
      const other = await node();
      const removed = [store, other.store].map((each) => expireBatch(each, trail, FUTURE));
      expect((await Promise.all(removed)).sort()).toEqual([0, 3]);
    } finally {
      clock.mockRestore();
    }
    expect(await verify()).toMatchObject({ isIntact: true, records: 3, expired: 3 });
    expect(await search({ kind: 'retention' })).toMatchObject([
      { sequence: 6, details: { from: 1, through: 3 } },
    ]);
    expect(await verify({ sequence: 2, mac: '' })).toMatchObject(brokenAt(2));
  });

  test.each([
    ['the new first record removed', 'delete from audit_records where sequence = 4', 4],
    ['the anchor removed', `delete from audit_marks where name = 'anchor'`, 1],
    [
      'the anchor moved on',
      `update audit_marks set sequence = 4, mac = ${macOf(4)} where name = 'anchor';
       delete from audit_records where sequence = 4`,
      5,
    ],
    [
      'the anchor passed off as the head',
      `delete from audit_records; delete from audit_marks where name = 'head';
       insert into audit_marks select 'head', sequence, key_id, mac, seal from audit_marks`,
      4,
    ],
  ])('leaves a start that shows %s', async (_name, statements, sequence) => {
    const { store, trail, append, tamper, verify } = await scratchTrail(3);
    await expireBatch(store, trail, FUTURE);
    await append({});
    await tamper(statements);
    expect(await verify()).toMatchObject(brokenAt(sequence));
  });

  test('does not remove the evidence of tampering', async () => {
    const { store, trail, tamper, search } = await scratchTrail(3);
    await tamper('update audit_records set time = 1 where sequence = 2');
    await expect(expireBatch(store, trail, FUTURE)).rejects.toThrow('record 2 was altered');
    expect(await search()).toHaveLength(3);
  });

  test.each([1, 2, 3])('and writing may come before read %i of a verification', async (turn) => {
    const { store, trail, verify, node } = await scratchTrail(4);
    const other = await node();
    const run = store.run.bind(store);
    let reads = 0;
    jest.spyOn(store, 'run').mockImplementation(async (work) => {
      if (++reads === turn) await expireBatch(other.store, trail, FUTURE);
      await other.append({});
      return run(work);
    });
    expect(await verify()).toMatchObject({ isIntact: true, expired: expect.any(Number) });
    expect(reads).toBeGreaterThanOrEqual(turn);
  });
});

describe('search', () => {
  test.each([
    [{ subject: 'CN=ada, O=Example' }, [1]],
    [{ subject: 'BO' }, [2, 3]],
    [{ subject: 'b%' }, []],
    [{ requestId: 'r2' }, [2]],
    [{ kind: 'reset' }, [3]],
    [{ target: 'https://a.example/docs' }, [1, 2]],
    [{ target: 'https://a.example/' }, [1, 2, 3]],
    [{ subject: 'bo', kind: 'decision' }, [2]],
    [{ since: FUTURE }, []],
    [{ until: 1 }, []],
    [{ since: 1, until: FUTURE, limit: 2 }, [1, 2]],
    [{ newestFirst: true, limit: 2 }, [3, 2]],
  ])('for %j finds %j', async (query, sequences) => {
    const { append, search } = await scratchTrail();
    await append(
      { subject: 'cn=Ada,o=Example', requestId: 'r1', target: 'https://a.example/docs' },
      { subject: 'bo', requestId: 'r2', target: 'https://a.example/docs/1' },
      { subject: 'bo', kind: 'reset', target: 'https://a.example/docs2' },
    );
    expect((await search(query)).map(({ sequence }) => sequence)).toEqual(sequences);
  });

  test.each([
    ['NUL', 'a\0b'],
    ['half a character', 'a\ud800'],
    ['SQL', `'; drop table audit_records; --`],
    ['more than an index holds', Array.from({ length: 500 }, newKey).join('')],
  ])('gives back text with %s', async (_name, text) => {
    const { append, search, verify } = await scratchTrail(1);
    const event = { subject: text, requestId: text, target: text, details: { [text]: text } };
    await append(event);
    expect(await search({ subject: text, requestId: text })).toMatchObject([event]);
    expect(await verify()).toMatchObject({ isIntact: true });
  });

  test('crosses pages, gaps and damaged records, as verification crosses pages', async () => {
    const { search, verify, tamper } = await scratchTrail(1001);
    expect(await verify()).toMatchObject({ isIntact: true, records: 1001 });
    await tamper(`update audit_records set event = '{' where sequence = 1001; ${copyOf(1, 1e12)}`);
    expect(await verify()).toMatchObject(brokenAt(1001));
    const all = await search();
    expect(all).toHaveLength(1002);
    expect(all[1000].kind).toBe('unreadable');
    expect(await search({ newestFirst: true })).toEqual(all.reverse());
  }, 120_000);
});
