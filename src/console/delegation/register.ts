import { digestOf } from '../../history/keys.js';
import type { Counts, Issued, Lineage, Register } from '../../issuing/delegation/register.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Tables } from '../../store/schema.js';
import type { Store } from '../../store/store.js';
import { parseAttributeCertificate } from '../../x509/attribute-certificate.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';

export const MAX_LISTED = 500;
/** How long an ended certificate is still listed. */
const KEPT_MILLISECONDS = 30 * 24 * 3_600_000;

type Row = Tables['delegations'];
type StoredLineage = Omit<Lineage, 'chain'> & { chain: string[]; delegator: string };

export class StoredRegister implements Register {
  readonly #service: string;

  constructor(
    private readonly store: Store,
    service: DistinguishedName,
  ) {
    this.#service = digestOf(service.key);
  }

  add(issued: Issued, now: number, check: (counts: Counts) => void): Promise<void> {
    const row = this.#rowOf(issued);
    const { holder, delegator } = row;
    return this.store.transaction(async (db, lock) => {
      await lock(`delegations ${holder}`, `delegations ${delegator}`);
      const current = db
        .selectFrom('delegations')
        .where('service', '=', this.#service)
        .where('not_after', '>=', now);
      const held = await current
        .select('delegator')
        .where('holder', '=', holder)
        .where('state', '=', 'issued')
        .execute();
      const { given } = await current
        .select(({ fn }) => fn.countAll<number>().as('given'))
        .where('delegator', '=', delegator)
        .executeTakeFirstOrThrow();
      const betweenThem = held.filter((each) => each.delegator === delegator).length;
      check({ fromDelegator: given, toHolder: held.length, betweenThem });
      await db.insertInto('delegations').values(row).execute();
    });
  }

  withSerials(serials: readonly string[]): Promise<Issued[]> {
    return this.#where('serial', serials);
  }

  givenBy(delegators: readonly string[]): Promise<Issued[]> {
    return this.#where(
      'delegator',
      delegators.map((key) => digestOf(key)),
    );
  }

  revoking(): Promise<Issued[]> {
    return this.#where('state', ['revoking']);
  }

  async revocations(): Promise<Map<string, number>> {
    const rows = await this.store.run((db) =>
      db
        .selectFrom('delegations')
        .select(['serial', 'not_after'])
        .where('service', '=', this.#service)
        .where('state', 'in', ['revoking', 'revoked'])
        .execute(),
    );
    return new Map(rows.map((row) => [row.serial, row.not_after]));
  }

  async mark(serial: string, state: Issued['state']): Promise<void> {
    await this.store.run((db) =>
      db.updateTable('delegations').set({ state }).where('serial', '=', serial).execute(),
    );
  }

  async remove(serial: string): Promise<void> {
    await this.store.run((db) =>
      db.deleteFrom('delegations').where('serial', '=', serial).execute(),
    );
  }

  async #where(column: keyof Row, values: readonly string[]): Promise<Issued[]> {
    if (values.length === 0) return [];
    const rows = await this.store.run((db) =>
      db
        .selectFrom('delegations')
        .selectAll()
        .where('service', '=', this.#service)
        .where(column, 'in', values)
        // Serials grow with time, and all have the same length.
        .orderBy('serial', 'desc')
        .limit(MAX_LISTED)
        .execute(),
    );
    return rows.map(issuedOf);
  }

  #rowOf({ certificate, holder, delegator, lineage, state }: Issued): Row {
    const stored: StoredLineage = { ...lineage, chain: lineage.chain.map(encode), delegator };
    return {
      serial: certificate.serial,
      service: this.#service,
      holder: digestOf(holder.key),
      delegator: digestOf(delegator),
      certificate: encode(certificate),
      lineage: JSON.stringify(stored),
      state,
      not_after: certificate.notAfter,
      expires: certificate.notAfter + KEPT_MILLISECONDS,
    };
  }
}

const encode = ({ der }: AttributeCertificate): string => der.toString('base64');
const decode = (text: string): AttributeCertificate =>
  parseAttributeCertificate(Buffer.from(text, 'base64'));

function issuedOf(row: Row): Issued {
  const certificate = decode(row.certificate);
  const holder = certificate.holder.dn;
  if (!holder) throw new Error(`certificate ${row.serial} in the register names no holder`);
  const { delegator, chain, ...rest } = JSON.parse(row.lineage) as StoredLineage;
  const lineage = { ...rest, chain: chain.map(decode) };
  return { certificate, holder, delegator, lineage, state: row.state };
}
