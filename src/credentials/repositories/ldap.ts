import { Attribute, Change, PresenceFilter } from 'ldapts';
import { EntryError } from '../../io/errors.js';
import type { LdapClient } from '../../ldap/client.js';
import { isResult } from '../../ldap/errors.js';
import type { DistinguishedName } from '../../names/dn.js';
import { messageOf, quote } from '../../text/phrases.js';
import type { RawEntry, WritableRepository } from './repository.js';
import { isEncodingOf } from './stored.js';

/** An attribute, and the auxiliary class that allows it. */
interface Slot {
  readonly type: string;
  readonly objectClass: string;
}

const HELD: Slot = { type: 'attributeCertificateAttribute', objectClass: 'pmiUser' };
const REVOKED: Slot = { type: 'attributeCertificateRevocationList', objectClass: 'pmiAA' };
const LISTS = [REVOKED.type, 'certificateRevocationList', 'authorityRevocationList'];
const CERTIFICATES = ['userCertificate', 'cACertificate'];
const ATTRIBUTES = [HELD.type, ...LISTS, ...CERTIFICATES, 'objectClass'];

/** Enough to try each way of writing, and to lose a race or two. */
const MAX_WRITE_ATTEMPTS = 6;

export class LdapRepository implements WritableRepository {
  readonly name: string;

  constructor(private readonly client: LdapClient) {
    this.name = client.url.origin;
  }

  async read(dn: DistinguishedName): Promise<RawEntry> {
    if (dn.steps.length === 0) return {};
    const entry = await this.client.read(dn.text, ATTRIBUTES).catch((error: unknown) => {
      const isAboutEntry = isResult(error, 'insufficientAccessRights', 'unwillingToPerform');
      throw isAboutEntry ? new EntryError(messageOf(error)) : error;
    });
    if (!entry) return {};
    // A CA's entry must have a list, so until it has issued one it holds a byte or nothing.
    const values = (types: string[]): Buffer[] =>
      types.flatMap((type) => entry.bytes(type)).filter(({ length }) => length > 1);
    return {
      attributeCertificates: values([HELD.type]),
      certificates: values(CERTIFICATES),
      revocationLists: values(LISTS),
      objectClasses: entry.texts('objectClass'),
    };
  }

  async publishCertificate(holder: DistinguishedName, der: Buffer): Promise<void> {
    await this.#put(holder, HELD, der, () => false);
  }

  async publishPolicy(
    issuer: DistinguishedName,
    _identifier: string,
    der: Buffer,
    replaces: (stored: Uint8Array) => boolean,
  ): Promise<void> {
    await this.#put(issuer, HELD, der, replaces);
  }

  async publishRevocationList(issuer: DistinguishedName, der: Buffer): Promise<void> {
    await this.#put(issuer, REVOKED, der, () => true);
  }

  removeCertificate(holder: DistinguishedName, der: Buffer): Promise<boolean> {
    return this.#update(holder, HELD, (stored) => stored.filter((v) => !isEncodingOf(der, v)));
  }

  async *list(): AsyncIterable<Uint8Array> {
    const filter = new PresenceFilter({ attribute: HELD.type });
    for (const base of await this.#bases()) {
      const entries = this.client.searchInPages({ base, filter, attributes: [HELD.type] });
      for await (const entry of entries) yield* entry.bytes(HELD.type);
    }
  }

  close(): Promise<void> {
    this.client.close();
    return Promise.resolve();
  }

  async #bases(): Promise<string[]> {
    if (this.client.url.base) return [this.client.url.base.text];
    const bases = (await this.client.read('', ['namingContexts']))?.texts('namingContexts') ?? [];
    if (bases.length > 0) return bases;
    throw new Error(`${this.name} does not say what it holds; add the base DN to the URL`);
  }

  #put(
    dn: DistinguishedName,
    slot: Slot,
    der: Buffer,
    replaces: (stored: Buffer) => boolean,
  ): Promise<boolean> {
    return this.#update(dn, slot, (stored) => {
      const same = stored.find((value) => isEncodingOf(der, value));
      return [...stored.filter((value) => value !== same && !replaces(value)), same ?? der];
    });
  }

  /** Schemas differ, and the server's refusals tell which it has. False if nothing changed. */
  async #update(
    dn: DistinguishedName,
    slot: Slot,
    wantedOf: (stored: Buffer[]) => Buffer[],
  ): Promise<boolean> {
    const way: Way = { isBinary: false, replacesAll: false, addsClass: false };
    for (let attempt = 1; ; attempt++) {
      try {
        const stored = (await this.client.read(dn.text, [slot.type]))?.bytes(slot.type) ?? [];
        const changes = changesFor(slot, way, stored, wantedOf(stored));
        if (changes.length > 0) await this.client.modify(dn.text, changes);
        return changes.length > 0;
      } catch (error) {
        if (attempt < MAX_WRITE_ATTEMPTS && adapt(way, error)) continue;
        const message = `cannot change ${quote(dn.text)} at ${this.name}: ${messageOf(error)}`;
        throw new Error(message + adviceOn(error), { cause: error });
      }
    }
  }
}

interface Way {
  isBinary: boolean;
  /** With no equality rule, single values can be neither added nor deleted. */
  replacesAll: boolean;
  addsClass: boolean;
}

/** Whether another attempt is worth making. */
function adapt(way: Way, error: unknown): boolean {
  if (isResult(error, 'undefinedAttributeType') && !way.isBinary) way.isBinary = true;
  else if (isResult(error, 'inappropriateMatching') && !way.replacesAll) way.replacesAll = true;
  else if (isResult(error, 'objectClassViolation') && !way.addsClass) way.addsClass = true;
  // Someone else added the class or changed the value since it was read.
  else if (isResult(error, 'attributeOrValueExists', 'noSuchAttribute')) way.addsClass = false;
  else return false;
  return true;
}

function changesFor(slot: Slot, way: Way, stored: Buffer[], wanted: Buffer[]): Change[] {
  const change = (operation: Change['operation'], type: string, values: Buffer[]): Change =>
    new Change({ operation, modification: new Attribute({ type, values }) });
  const type = way.isBinary ? `${slot.type};binary` : slot.type;
  const removed = stored.filter((value) => !wanted.includes(value));
  const added = wanted.filter((value) => !stored.includes(value));
  if (removed.length + added.length === 0) return [];

  const changes = way.addsClass
    ? [change('add', 'objectClass', [Buffer.from(slot.objectClass)])]
    : [];
  if (way.replacesAll) return [...changes, change('replace', type, wanted)];
  if (removed.length > 0) changes.push(change('delete', type, removed));
  if (added.length > 0) changes.push(change('add', type, added));
  return changes;
}

function adviceOn(error: unknown): string {
  if (isResult(error, 'noSuchObject')) return '; the entry must exist first';
  return isResult(error, 'undefinedAttributeType', 'invalidAttributeSyntax')
    ? "; load schema/permis.schema, in place of OpenLDAP's pmi.schema if that is loaded"
    : '';
}
