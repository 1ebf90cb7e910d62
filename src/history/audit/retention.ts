import type { Store } from '../../store/store.js';
import { markOf, readEnds, readRows, writeMark, type Mark } from './chain.js';
import { TRAIL_LOCK, type ChainedTrail } from './trail.js';
import { Walk } from './walk.js';

/** Small enough that decisions do not wait long for the trail's lock. */
const BATCH_ROWS = 1000;

/**
 * Removes one batch of the records from before a time, and says how many that was.
 * @throws BrokenTrailError rather than remove the evidence of tampering.
 */
export async function expireBatch(
  store: Store,
  trail: ChainedTrail,
  before: number,
): Promise<number> {
  const ends = await store.run(readEnds);
  const start = ends.anchor?.sequence ?? 0;
  const rows = await store.run((db) => readRows(db, start, ends.head?.sequence ?? 0, BATCH_ROWS));
  const isOvertaken = ({ anchor }: typeof ends): boolean => (anchor?.sequence ?? 0) !== start;
  if (isOvertaken(await store.run(readEnds))) return 0;

  const walk = new Walk(await store.run((db) => trail.keyring.accepted(db)), ends);
  let anchor: Mark | undefined;
  for (const row of rows) {
    const key = walk.pass(row);
    if (row.time >= before) break;
    anchor = markOf('anchor', key, row);
  }
  if (!anchor) return 0;

  const mark = anchor;
  return store.transaction(async (db, lock) => {
    await lock(TRAIL_LOCK);
    if (isOvertaken(await readEnds(db))) return 0;
    await db.deleteFrom('audit_records').where('sequence', '<=', mark.sequence).execute();
    await writeMark(db, mark);
    const details = { from: start + 1, through: mark.sequence, before: new Date(before) };
    await trail.append({ db, lock }, { kind: 'retention', details });
    return mark.sequence - start;
  });
}
