import { BerReader, BerWriter, FilterParser } from 'ldapts';
import { once } from 'node:events';
import { createServer, type AddressInfo, type Socket } from 'node:net';
import { isWithin } from '../../names/dn.js';
import { parseDn } from '../../names/parse-dn.js';

type Value = string | Buffer;
type Attributes = Record<string, Value | Value[]>;

const [BIND, SEARCH, EXTENDED] = [0x60, 0x63, 0x77];
const [BOUND, ENTRY, DONE, EXTENDED_DONE] = [0x61, 0x64, 0x65, 0x78];

/** A read-only LDAP server. Like the laxest real ones, it takes any bind with no password. */
export class FakeLdap {
  mode: 'up' | 'hang' | 'drop' | 'junk' = 'up';
  /** The result code for every search, if it is not to be carried out. */
  searchResult: number | undefined;
  readonly searches: { base: string; filter: string; boundAs: string }[] = [];
  readonly binds: { dn: string; password: string }[] = [];
  readonly sockets = new Set<Socket>();
  readonly #entries = new Map<string, { dn: string; attributes: Attributes }>();
  readonly #server = createServer((socket) => this.#serve(socket));
  url = '';

  static async start() {
    const fake = new FakeLdap();
    await once(fake.#server.listen(0, '127.0.0.1'), 'listening');
    fake.url = `ldap://127.0.0.1:${(fake.#server.address() as AddressInfo).port}`;
    return fake;
  }

  set(dn: string, attributes: Attributes) {
    this.#entries.set(parseDn(dn).key, { dn, attributes: { objectClass: 'top', ...attributes } });
  }

  dropConnections() {
    for (const socket of this.sockets) socket.destroy();
  }

  stop() {
    this.#server.close();
    this.dropConnections();
  }

  #serve(socket: Socket) {
    const session = { boundAs: '' };
    let unread = Buffer.alloc(0);
    this.sockets.add(socket.setNoDelay());
    socket.on('close', () => this.sockets.delete(socket)).on('error', () => undefined);
    socket.on('data', (chunk) => {
      if (this.mode === 'drop') socket.destroy();
      if (this.mode === 'junk') socket.write('HTTP/1.1 400 Bad Request\r\n\r\n'.repeat(8));
      if (this.mode !== 'up') return;
      unread = Buffer.concat([unread, chunk]);
      for (;;) {
        const reader = new BerReader(unread);
        if (reader.readSequence() === null || reader.remain < reader.length) return;
        unread = unread.subarray(reader.offset + reader.length);
        socket.write(Buffer.concat(this.#answer(reader, session)));
      }
    });
  }

  #answer(reader: BerReader, session: { boundAs: string }) {
    const id = reader.readInt();
    const operation = reader.readSequence();
    if (operation === EXTENDED) return [result(id, EXTENDED_DONE, 2)];
    if (operation === SEARCH) return this.#search(id, reader, session.boundAs);
    if (operation !== BIND) return [];
    reader.readInt();
    const [dn, password] = [reader.readString(), reader.readString(0x80)];
    if (dn !== '') this.binds.push({ dn, password });
    const isRight = this.#entries.get(parseDn(dn).key)?.attributes.userPassword === password;
    session.boundAs = isRight ? dn : '';
    return [result(id, BOUND, isRight || password === '' ? 0 : 49)];
  }

  #search(id: number, reader: BerReader, boundAs: string) {
    const base = reader.readString();
    const isBaseOnly = reader.readEnumeration() === 0;
    const [, , , typesOnly] = [
      reader.readEnumeration(),
      reader.readInt(),
      reader.readInt(),
      reader.readBoolean(),
    ];
    const filter = FilterParser.parse(reader);
    this.searches.push({ base, filter: filter.toString(), boundAs });
    if (this.searchResult !== undefined) return [result(id, DONE, this.searchResult)];

    const found = isBaseOnly
      ? [this.#entries.get(parseDn(base).key)].filter(Boolean)
      : [...this.#entries.values()].filter(
          ({ dn, attributes }) =>
            isWithin(parseDn(dn), parseDn(base)) && matches(filter, attributes),
        );
    const entries = found.map(({ dn, attributes }) => entry(id, dn, typesOnly ? {} : attributes));
    return [...entries, result(id, DONE, isBaseOnly && found.length === 0 ? 32 : 0)];
  }
}

/** Knows only "and" and equality. */
function matches(filter, attributes: Attributes): boolean {
  if (filter.filters) return filter.filters.every((each) => matches(each, attributes));
  const fold = (value: Value) => String(value).toLowerCase().trim();
  return Object.entries(attributes)
    .flatMap(([type, values]) => (fold(type) === fold(filter.attribute) ? values : []))
    .some((value) => fold(value) === fold(filter.value));
}

function message(id: number, operation: number, writeBody: (writer: BerWriter) => void) {
  const writer = new BerWriter();
  writer.startSequence();
  writer.writeInt(id);
  writer.startSequence(operation);
  writeBody(writer);
  writer.endSequence();
  writer.endSequence();
  return writer.buffer;
}

function result(id: number, operation: number, code: number) {
  return message(id, operation, (writer) => {
    writer.writeEnumeration(code);
    writer.writeString('');
    writer.writeString('');
  });
}

function entry(id: number, dn: string, attributes: Attributes) {
  return message(id, ENTRY, (writer) => {
    writer.writeString(dn);
    writer.startSequence();
    for (const [type, values] of Object.entries(attributes)) {
      writer.startSequence();
      writer.writeString(type);
      writer.startSequence(0x31);
      for (const value of [values].flat()) writer.writeBuffer(Buffer.from(value), 0x04);
      writer.endSequence();
      writer.endSequence();
    }
    writer.endSequence();
  });
}
