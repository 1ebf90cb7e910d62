import { randomBytes } from 'node:crypto';
import type { Store } from '../store/store.js';
import { SamlRefusal } from './errors.js';
import type { Login } from './login.js';
import { digest } from './seal.js';

/** A browser needs only the time to follow one redirect. */
const HANDOVER_MILLISECONDS = 2 * 60_000;
/** A node whose clock is behind must still find the record. */
const MARGIN_MILLISECONDS = 10 * 60_000;

/** Of all calls with one key, on any node, only the first returns. */
export async function useOnce(store: Store, key: string[], validUntil: number): Promise<void> {
  const row = { id: digest(...key), expires: Math.ceil(validUntil) + MARGIN_MILLISECONDS };
  const { numInsertedOrUpdatedRows } = await store.run((db) =>
    db
      .insertInto('used_messages')
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .executeTakeFirstOrThrow(),
  );
  if (numInsertedOrUpdatedRows === 1n) return;
  throw new SamlRefusal('replayed-message', 'it has been received before');
}

/** @returns the ticket with which the browser collects the login. */
export async function leaveLogin(store: Store, request: string, login: Login): Promise<string> {
  const ticket = randomBytes(24).toString('base64url');
  const row = {
    ticket: digest(ticket),
    request,
    login: JSON.stringify(login),
    expires: Date.now() + HANDOVER_MILLISECONDS,
  };
  await store.run((db) => db.insertInto('handovers').values(row).execute());
  return ticket;
}

export async function collectLogin(
  store: Store,
  ticket: string,
): Promise<{ requestId: string; login: Login }> {
  const row = await store.run((db) =>
    db
      .deleteFrom('handovers')
      .where('ticket', '=', digest(ticket))
      .returningAll()
      .executeTakeFirst(),
  );
  if (!row || row.expires <= Date.now()) {
    throw new SamlRefusal('login-expired', 'the ticket is unknown, used or too old');
  }
  return { requestId: row.request, login: JSON.parse(row.login) as Login };
}
