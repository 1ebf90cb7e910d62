import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { scratchDatabase, scratchStore } from '../../../store/testing/scratch.js';
import { Keyring } from '../keyring.js';
import { searchTrail } from '../search.js';
import { ChainedTrail } from '../trail.js';
import { verifyTrail } from '../verify.js';

export const newKey = () => randomBytes(24).toString('base64');

export async function collect<T>(items: AsyncIterable<T>) {
  const all: T[] = [];
  for await (const item of items) all.push(item);
  return all;
}

/** One node's view of a trail, to which it has added so many records. */
export async function scratchTrail(count = 0, { keys = [newKey()], database = undefined } = {}) {
  database ??= await scratchDatabase();
  const store = await scratchStore(database);
  const trail = new ChainedTrail(new Keyring(keys));
  const append = (...events: object[]) =>
    store.transaction(async (db, lock) => {
      for (const event of events) {
        await trail.append({ db, lock }, { kind: 'decision', details: {}, ...event });
      }
    });
  await append(...Array.from({ length: count }, (_, index) => ({ subject: `user${index + 1}` })));
  return {
    store,
    trail,
    append,
    /** Another node on the same database. */
    node: (otherKeys = keys) => scratchTrail(0, { keys: otherKeys, database }),
    verify: (expected?) => verifyTrail(store, trail.keyring, expected),
    search: (query = {}) => collect(searchTrail(store, query)),
    async tamper(statements: string) {
      for (const each of statements.split(';')) await store.run((db) => sql.raw(each).execute(db));
    },
  };
}
