import { parseContext } from '../../policy/duties/context.js';
import { parseCounter } from '../../policy/duties/counter.js';
import type { ContextPart } from '../../policy/duties/model.js';
import type { Tables } from '../../store/schema.js';
import type { Store } from '../../store/store.js';
import { canonicalValue, digestOf, stableNamesOf } from '../keys.js';
import { STARTED } from '../retained.js';

const PAGE_ROWS = 500;

export type CounterRow = Tables['counters'];
export type UseRow = Tables['exercised'];

export interface CounterFilter {
  readonly policy?: string | undefined;
  /** As `downloads[id(S)]`, or just `downloads`. */
  readonly counter?: string | undefined;
  readonly subject?: string | undefined;
  /** Values that the counter's key must all hold. */
  readonly key?: readonly string[] | undefined;
}

export interface UseFilter {
  readonly policy?: string | undefined;
  readonly separation?: string | undefined;
  readonly subject?: string | undefined;
  /** Parts that the instance must all have. */
  readonly context?: readonly ContextPart[] | undefined;
}

export interface CounterView {
  readonly policy: string;
  readonly counter: string;
  readonly key: readonly string[];
  readonly value: number;
}

/** Without subject and member, it says that the instance's first step has been taken. */
export interface UseView {
  readonly policy: string;
  readonly separation: string;
  readonly context: string;
  readonly subject: string | null;
  readonly member: string | null;
  readonly uses: number;
  readonly time: Date;
}

export function viewOfCounter({ policy, name, key, value }: CounterRow): CounterView {
  return { policy, counter: name, key: JSON.parse(key) as string[], value };
}

export function viewOfUse(row: UseRow): UseView {
  const { policy, separation, context, subject, member, uses } = row;
  const who = subject === STARTED ? { subject: null, member: null } : { subject, member };
  return { policy, separation, context, ...who, uses, time: new Date(row.time) };
}

export async function* findCounters(
  store: Store,
  filter: CounterFilter,
): AsyncGenerator<CounterRow> {
  const { policy, counter, subject, key = [] } = filter;
  const names = subject === undefined ? undefined : namesFor(subject);
  const isNamed = counter === undefined ? undefined : nameTest(counter);
  const rows = pages((after) =>
    store.run((db) => {
      let query = db.selectFrom('counters').selectAll().where('id', '>', after);
      if (policy !== undefined) query = query.where('policy', '=', policy);
      return query.orderBy('id').limit(PAGE_ROWS).execute();
    }),
  );
  for await (const row of rows) {
    if (isNamed && !isNamed(row.name)) continue;
    const values = viewOfCounter(row).key;
    if (names && !subjectsIn(row.name, values).some((name) => names.includes(name))) continue;
    if (key.every((value) => values.includes(value) || values.includes(canonicalValue(value)))) {
      yield row;
    }
  }
}

export async function* findUses(store: Store, filter: UseFilter): AsyncGenerator<UseRow> {
  const { policy, separation, subject, context = [] } = filter;
  const holders =
    subject === undefined ? undefined : namesFor(subject).map((name) => digestOf(name));
  const rows = pages((after) =>
    store.run((db) => {
      let query = db.selectFrom('exercised').selectAll().where('id', '>', after);
      if (policy !== undefined) query = query.where('policy', '=', policy);
      if (separation !== undefined) query = query.where('separation', '=', separation);
      if (holders) query = query.where('holder', 'in', holders);
      return query.orderBy('id').limit(PAGE_ROWS).execute();
    }),
  );
  for await (const row of rows) {
    const parts = parseContext(row.context) ?? [];
    if (context.every((wanted) => parts.some((part) => isSamePart(part, wanted)))) yield row;
  }
}

async function* pages<Row extends { id: string }>(
  read: (after: string) => Promise<Row[]>,
): AsyncGenerator<Row> {
  for (let after: string | undefined = ''; after !== undefined;) {
    const rows: Row[] = await read(after);
    yield* rows;
    after = rows[PAGE_ROWS - 1]?.id;
  }
}

/** A DN or user name in any spelling, or a name as it is listed, such as `user:ada`. */
function namesFor(subject: string): string[] {
  return [subject, ...stableNamesOf({ dn: subject, user: subject })];
}

function nameTest(given: string): (name: string) => boolean {
  const counter = parseCounter(given);
  if (typeof counter === 'string') return (name) => name.startsWith(`${given}[`);
  return (name) => name === counter.name;
}

function subjectsIn(name: string, values: readonly string[]): string[] {
  const counter = parseCounter(name);
  const parts = typeof counter === 'string' ? [] : counter.parts;
  return values.filter((_, index) => {
    const part = parts[index];
    return part?.kind === 'subject' || (part?.kind === 'environment' && part.name === 'subject');
  });
}

function isSamePart(a: ContextPart, b: ContextPart): boolean {
  return a.type === b.type && canonicalValue(a.value) === canonicalValue(b.value);
}
