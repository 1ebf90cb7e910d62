import type { Store } from '../../store/store.js';
import { readEnds, readRows, type Ends, type Pin } from './chain.js';
import type { Keyring } from './keyring.js';
import { BrokenTrailError, Walk } from './walk.js';

const PAGE_ROWS = 1000;

export type Verdict =
  | {
      readonly isIntact: true;
      readonly records: number;
      /** How many records retention has removed from the start. */
      readonly expired: number;
      readonly head: Pin | undefined;
      readonly usedGeneratedKey: boolean;
    }
  | { readonly isIntact: false; readonly sequence: number; readonly problem: string };

/** Checks the trail as it stood at the call, a page at a time, and holds up no writer. */
export async function verifyTrail(
  store: Store,
  keyring: Keyring,
  expected?: Pin,
): Promise<Verdict> {
  let ends = await store.run(readEnds);
  for (;;) {
    try {
      return await follow(store, keyring, ends, expected);
    } catch (error) {
      if (!(error instanceof BrokenTrailError)) throw error;
      const start = ends.anchor?.sequence ?? 0;
      ends = await store.run(readEnds);
      // Retention may have overtaken the walk, which then starts again from the new anchor.
      if ((ends.anchor?.sequence ?? 0) > start) continue;
      return { isIntact: false, sequence: error.sequence, problem: error.problem };
    }
  }
}

async function follow(
  store: Store,
  keyring: Keyring,
  ends: Ends,
  expected: Pin | undefined,
): Promise<Verdict> {
  const walk = new Walk(await store.run((db) => keyring.accepted(db)), ends);
  const expired = walk.at.sequence;
  const end = ends.head?.sequence ?? ends.last ?? 0;
  let pinned = walk.at.sequence === expected?.sequence ? walk.at.mac : undefined;
  let rows;
  do {
    rows = await store.run((db) => readRows(db, walk.at.sequence, end, PAGE_ROWS));
    for (const row of rows) {
      walk.pass(row);
      if (row.sequence === expected?.sequence) pinned = row.mac;
    }
  } while (rows.length === PAGE_ROWS);
  walk.finish(ends);

  const { at, usedGeneratedKey } = walk;
  if (expected && pinned !== expected.mac) throw unexpected(expected.sequence, expired, at);
  const head = at.sequence > 0 ? at : undefined;
  return { isIntact: true, records: at.sequence - expired, expired, head, usedGeneratedKey };
}

function unexpected(sequence: number, expired: number, end: Pin): BrokenTrailError {
  if (sequence > end.sequence) {
    const problem = `is missing: the trail was expected to reach ${sequence}`;
    return new BrokenTrailError(end.sequence + 1, problem);
  }
  const problem =
    sequence < expired
      ? 'has been removed by retention, so it cannot be compared; expect a later head'
      : 'is not the one expected: the trail was rolled back or rewritten';
  return new BrokenTrailError(sequence, problem);
}
