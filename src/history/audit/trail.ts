import { digestOf, stableNamesOf } from '../keys.js';
import type { AuditEvent, AuditTrail, Transaction } from '../services.js';
import { macOf, markOf, NO_LINK, readEnds, writeMark } from './chain.js';
import { Keyring } from './keyring.js';

export const TRAIL_LOCK = 'audit trail';

/** The same for every spelling of a DN or a user name. */
export function holderOf(subject: string): string {
  const [name = ''] = stableNamesOf({ dn: subject, user: subject });
  return digestOf(name);
}

/** Records in the store, numbered without gaps and chained with a keyed hash. */
export class ChainedTrail implements AuditTrail {
  constructor(readonly keyring = new Keyring()) {}

  async append({ db, lock }: Transaction, event: AuditEvent): Promise<void> {
    await lock(TRAIL_LOCK);
    const key = await this.keyring.signing(db);
    const { head, last = 0 } = await readEnds(db);
    const row = {
      // The two differ only after tampering, which must show, but must not stop the recording.
      sequence: Math.max(head?.sequence ?? 0, last) + 1,
      time: Date.now(),
      request: event.requestId ? digestOf(event.requestId) : null,
      holder: event.subject ? holderOf(event.subject) : null,
      // JSON escapes NUL and lone surrogates, which the databases would refuse or alter.
      event: JSON.stringify(event),
      key_id: key.id,
    };
    const record = { ...row, mac: macOf(key, head?.seal ?? NO_LINK, row) };
    await db.insertInto('audit_records').values(record).execute();
    await writeMark(db, markOf('head', key, record));
  }
}
