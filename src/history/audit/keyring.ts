import { createHmac, randomBytes } from 'node:crypto';
import type { Queries } from '../../store/store.js';

/** In a list of keys, stands for the one that the gateway keeps in the store. */
export const GENERATED = 'generated';

const SECRET_NAME = 'audit-key';

export class AuditKey {
  /** Tells keys apart without giving them away. */
  readonly id: string;
  readonly #secret: string;

  constructor(
    secret: string,
    readonly isGenerated = false,
  ) {
    this.#secret = secret;
    this.id = this.sign('key').slice(0, 8);
  }

  /** The purpose keeps a value made for one use from passing in another. */
  sign(purpose: string, ...fields: readonly unknown[]): string {
    const message = JSON.stringify([purpose, ...fields]);
    return createHmac('sha256', this.#secret).update(message).digest('base64url');
  }
}

/** The first key signs. The others only vouch for what they signed earlier. */
export class Keyring {
  readonly #keys: readonly (AuditKey | typeof GENERATED)[];

  constructor(secrets: readonly string[] = [GENERATED]) {
    this.#keys = secrets.map((secret) => (secret === GENERATED ? secret : new AuditKey(secret)));
  }

  get hasConfiguredKey(): boolean {
    return this.#keys.some((key) => key !== GENERATED);
  }

  /**
   * Call it under the trail's lock. A generated key is read each time, since the transaction that
   * made it may have been undone.
   */
  async signing(db: Queries): Promise<AuditKey> {
    const [first] = this.#keys;
    if (first instanceof AuditKey) return first;
    const stored = await generatedKey(db);
    if (stored) return stored;
    const value = randomBytes(32).toString('base64url');
    await db.insertInto('secrets').values({ name: SECRET_NAME, value, expires: null }).execute();
    return new AuditKey(value, true);
  }

  /** By id. A key in the store counts only if it is listed, or an intruder could plant one. */
  async accepted(db: Queries): Promise<ReadonlyMap<string, AuditKey>> {
    const stored = this.#keys.includes(GENERATED) ? await generatedKey(db) : undefined;
    const keys = this.#keys.flatMap((key) => (key === GENERATED ? (stored ?? []) : key));
    return new Map(keys.map((key) => [key.id, key]));
  }
}

async function generatedKey(db: Queries): Promise<AuditKey | undefined> {
  const query = db.selectFrom('secrets').select('value').where('name', '=', SECRET_NAME);
  const row = await query.executeTakeFirst();
  return row && new AuditKey(row.value, true);
}
