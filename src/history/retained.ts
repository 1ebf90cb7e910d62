import type { LockKey, Queries } from '../store/store.js';
import { digestOf, type CounterKey, type InstanceKey } from './keys.js';
import type { Transaction } from './services.js';

/** Stands in for both subject and member in the row that marks a first step. */
export const STARTED = '';

/** That a subject has used one member of a separation within an instance. */
export interface Use {
  readonly instance: InstanceKey;
  readonly subject: string;
  readonly member: string;
}

export interface Needs {
  readonly counters: readonly CounterKey[];
  readonly instances: readonly InstanceKey[];
  readonly subjects: readonly string[];
}

/** The part of history that one decision may read. */
export class Retained {
  readonly #counts = new Map<string, number>();

  static async load(db: Queries, { counters, instances, subjects }: Needs): Promise<Retained> {
    const retained = new Retained();
    if (counters.length > 0) {
      const ids = counters.map(({ id }) => id);
      const rows = await db
        .selectFrom('counters')
        .select(['id', 'value'])
        .where('id', 'in', ids)
        .execute();
      for (const { id, value } of rows) retained.#counts.set(id, value);
    }
    if (instances.length > 0) {
      const rows = await db
        .selectFrom('exercised')
        .select(['instance', 'holder', 'member', 'uses'])
        .where(
          'instance',
          'in',
          instances.map(({ id }) => id),
        )
        .where(
          'holder',
          'in',
          [STARTED, ...subjects].map((subject) => digestOf(subject)),
        )
        .execute();
      for (const { instance, holder, member, uses } of rows) {
        const key = [instance, holder, member].join(' ');
        retained.#counts.set(key, uses + (retained.#counts.get(key) ?? 0));
      }
    }
    return retained;
  }

  valueOf({ id }: CounterKey): number {
    return this.#counts.get(id) ?? 0;
  }

  timesUsed(use: Use): number {
    return this.#counts.get(keyOfUse(use)) ?? 0;
  }
}

export function keyOfUse({ instance, subject, member }: Use): string {
  return [instance.id, digestOf(subject), member].join(' ');
}

/** Two requests conflict only through a counter, or through one subject within one instance. */
export function locksFor({ counters, instances, subjects }: Needs): LockKey[] {
  return [
    ...instances.map(({ id }) => ({ shared: id })),
    ...counters.map(({ id }) => id),
    ...instances.flatMap(({ id }) => subjects.map((subject) => `${id} ${digestOf(subject)}`)),
  ];
}

/** A negative amount gives back. It never takes a counter that was reset meanwhile below 0. */
export async function addToCounter(
  db: Queries,
  policy: string,
  { id, name, values, subject, expires }: CounterKey,
  amount: number,
): Promise<void> {
  if (amount < 0) {
    await db
      .updateTable('counters')
      .set((row) => ({ value: row('value', '+', amount) }))
      .where('id', '=', id)
      .where('value', '>=', -amount)
      .execute();
    return;
  }
  const key = JSON.stringify(values);
  await db
    .insertInto('counters')
    .values({
      id,
      policy,
      name,
      key,
      subject: subject && storable(subject),
      value: amount,
      expires,
    })
    .onConflict((conflict) =>
      conflict.column('id').doUpdateSet((row) => ({ value: row('counters.value', '+', amount) })),
    )
    .execute();
}

export async function recordUse(db: Queries, policy: string, use: Use, now: number): Promise<void> {
  const { instance, subject, member } = use;
  await db
    .insertInto('exercised')
    .values({
      id: rowOf(use),
      instance: instance.id,
      holder: digestOf(subject),
      policy,
      separation: instance.separation,
      context: storable(instance.context),
      subject: storable(subject),
      member,
      uses: 1,
      time: now,
    })
    .onConflict((conflict) =>
      conflict
        .column('id')
        .doUpdateSet((row) => ({ uses: row('exercised.uses', '+', 1), time: now })),
    )
    .execute();
}

export async function forgetUse(db: Queries, use: Use): Promise<void> {
  const id = rowOf(use);
  await db
    .updateTable('exercised')
    .set((row) => ({ uses: row('uses', '-', 1) }))
    .where('id', '=', id)
    .execute();
  await db.deleteFrom('exercised').where('id', '=', id).where('uses', '<=', 0).execute();
}

/** Only this very spelling is cleared, in case the origin does tell `a` from `A`. */
export async function clearInstance(
  { db, lock }: Transaction,
  { id, context }: InstanceKey,
): Promise<void> {
  // It meets the rows in another order than a step does, so the two together could deadlock.
  await lock(id);
  await db
    .deleteFrom('exercised')
    .where('instance', '=', id)
    .where('context', '=', storable(context))
    .execute();
}

function rowOf(use: Use): string {
  return digestOf(keyOfUse(use), use.instance.context);
}

/** PostgreSQL's text cannot hold NUL. */
function storable(text: string): string {
  return text.replaceAll('\0', '\uFFFD');
}
