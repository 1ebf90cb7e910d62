import { existsSync } from 'node:fs';
import type { Tables } from '../../store/schema.js';
import type { Queries } from '../../store/store.js';
import type { AuditEvent, HistoryServices } from '../services.js';
import { Ledger, type Alert, type Change, type Reduction, type Tally } from './ledger.js';
import type { Mark } from './surge.js';

/** The longest window that a rule may have, and so how long a tally is kept. */
export const MAX_WINDOW_SECONDS = 24 * 3600;

type Row = Omit<Tables['protection'], 'expires'>;

const tallyId = (offender: string): string => `tally ${offender}`;

/** The ledger that all nodes keep together in the store. */
export class SharedLedger {
  constructor(
    private readonly services: HistoryServices,
    private readonly webhook: string | undefined,
  ) {}

  /** The alert and the reductions, without the counts. It creates no database. */
  async read(): Promise<Ledger> {
    const { store } = this.services;
    const isAbsent = store.location.kind === 'sqlite' && !existsSync(store.location.file);
    return ledgerOf(isAbsent ? [] : await store.run((db) => select(db, [])));
  }

  /**
   * Changes it under a lock, with the tallies of these offenders at hand. A change and its
   * announcement are one transaction, so the cluster announces each change once.
   */
  update(
    offenders: readonly string[],
    work: (ledger: Ledger) => Change[],
    by?: string,
  ): Promise<{ ledger: Ledger; changes: Change[] }> {
    const { store, outbox, audit } = this.services;
    return store.transaction(async (db, lock) => {
      await lock('protection');
      const before = await select(db, ['surge', ...offenders.map(tallyId)]);
      const ledger = ledgerOf(before);
      const changes = work(ledger);
      await save(db, before, rowsOf(ledger));
      for (const event of changes.map((change) => eventOf(change, by))) {
        if (this.webhook !== undefined) await outbox?.enqueue(db, this.webhook, event);
        await audit?.append({ db, lock }, event);
      }
      return { ledger, changes };
    });
  }
}

/** As logs, webhooks and commands show it. */
export function describe<Item extends Alert | Reduction>(
  item: Item,
): Omit<Item, 'since' | 'until'> & { since: string; until: string } {
  const text = (time: number): string => new Date(time).toISOString();
  return { ...item, since: text(item.since), until: text(item.until) };
}

function eventOf(what: Change, by: string | undefined): AuditEvent {
  const { change } = what;
  if ('alert' in what) return { kind: 'alert', details: { change, ...describe(what.alert), by } };
  const { dn, user, since, until } = describe(what.reduction);
  return { kind: 'alert', subject: dn ?? user, details: { change, user, since, until, by } };
}

function select(db: Queries, ids: readonly string[]): Promise<Row[]> {
  const rows = db.selectFrom('protection').select(['id', 'kind', 'value']);
  const inForce = rows.where('kind', 'in', ['alert', 'reduction']);
  return (ids.length > 0 ? inForce.unionAll(rows.where('id', 'in', ids)) : inForce).execute();
}

function ledgerOf(rows: readonly Row[]): Ledger {
  const ledger = new Ledger();
  for (const { id, kind, value } of rows) {
    const content: unknown = JSON.parse(value);
    if (kind === 'alert') ledger.alert = content as Alert;
    else if (kind === 'surge') ledger.marks = content as Mark[];
    else if (kind === 'reduction') ledger.reductions.set(id, content as Reduction);
    else ledger.tallies.set(id.slice(tallyId('').length), content as Tally);
  }
  return ledger;
}

function rowsOf({ alert, marks, reductions, tallies }: Ledger): Row[] {
  const row = (id: string, kind: Row['kind'], content: unknown): Row => ({
    id,
    kind,
    value: JSON.stringify(content),
  });
  return [
    ...(alert ? [row('alert', 'alert', alert)] : []),
    ...(marks.length > 0 ? [row('surge', 'surge', marks)] : []),
    ...[...reductions].map(([id, reduction]) => row(id, 'reduction', reduction)),
    ...[...tallies].map(([id, tally]) => row(tallyId(id), 'tally', tally)),
  ];
}

async function save(db: Queries, before: readonly Row[], after: readonly Row[]): Promise<void> {
  const notIn = (rows: readonly Row[]): ((row: Row) => boolean) => {
    const values = new Map(rows.map(({ id, value }) => [id, value]));
    return ({ id, value }) => values.get(id) !== value;
  };
  const stale = before.filter(notIn(after)).map(({ id }) => id);
  // An alert or a reduction is never swept, since its end must be announced.
  const fresh = after.filter(notIn(before)).map((row) => ({
    ...row,
    expires: ['surge', 'tally'].includes(row.kind) ? Date.now() + MAX_WINDOW_SECONDS * 1000 : null,
  }));
  if (stale.length > 0) await db.deleteFrom('protection').where('id', 'in', stale).execute();
  if (fresh.length > 0) await db.insertInto('protection').values(fresh).execute();
}
