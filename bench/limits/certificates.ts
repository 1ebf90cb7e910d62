import { join } from 'node:path';
import { startOrigin } from '../../e2e/support/origin.js';
import { readPkiFiles } from '../../src/config/pki.js';
import {
  memoryDirectory,
  person,
  present,
  SOA,
  World,
} from '../../src/credentials/certificates/testing/world.js';
import { DocumentRepository } from '../../src/credentials/repositories/document.js';
import { parseEntry } from '../../src/credentials/repositories/parse-entry.js';
import type { Engine } from '../../src/engine/engine.js';
import * as der from '../../src/issuing/der.js';
import { readKeyFile } from '../../src/issuing/key-file.js';
import { toPem } from '../../src/x509/armour.js';
import { Asn1 } from '../../src/x509/asn1.js';
import { readHoldings } from '../../src/x509/holdings.js';
import { fileLimit, filled, saved } from './on-disk.js';
import { KiB, limit, MiB, reading, shape } from './trial.js';

const USER = person('User');
const UNLIMITED = { delegationSteps: Infinity };
const { ca, soa } = new World();
const staff = soa.issue(USER, ['Staff']);

/** Refused unless the user gets the role with nothing left unread. */
const presenting =
  (engine: Engine, certificates: unknown[], pull = false) =>
  async () => {
    const { roles, discarded, details } = await present(engine, USER, certificates, { pull });
    if (!roles.includes('Staff') || discarded.includes('limit-exceeded')) throw new Error(details);
  };

const many = <T>(length: number, make: (index: number) => T) =>
  Array.from({ length }, (_, index) => make(index));

const partsIn = (value: Asn1): number => value.children.reduce((sum, at) => sum + partsIn(at), 1);

/** The same object, unsigned now, with more fields put into its signed part. */
function withFields(signed: { der: Buffer }, index: number, fields: Buffer) {
  const [body, ...rest] = Asn1.parse(signed.der).children;
  const own = body.children.map(({ bytes }) => bytes);
  return der.sequence(
    der.sequenceOf(own.toSpliced(index, 0, fields)),
    ...rest.map(({ bytes }) => bytes),
  );
}

function listOfParts(parts: number) {
  const empty = soa.revoke([]);
  const entry = der.sequence(der.integer(2 ** 31), der.time(Date.now()));
  const count = Math.floor((parts - partsIn(Asn1.parse(empty.der)) - 1) / 3);
  const entries = Buffer.alloc(count * entry.length, entry);
  for (let n = 0; n < count; n++) entries.writeUInt32BE(2 ** 31 + n, n * entry.length + 5);
  return withFields(empty, 5, der.sequence(entries));
}

const serving = async (body: Buffer) => {
  const { url } = await startOrigin((_, response) => response.end(body));
  const repository = new DocumentRepository(new URL(`${url}/list.crl`), { timeoutSeconds: 120 });
  return () => repository.read().finally(() => repository.close());
};

const keyFile = (make: (size: number) => string) =>
  reading(
    (content) => readKeyFile(content, async () => ''),
    (n) => Buffer.from(make(n)),
  );

export const trials = [
  limit(
    'Pushed certificates',
    64,
    /first 64/,
    (count) => {
      const world = new World();
      return presenting(
        world.engine(),
        many(count, () => world.soa.issue(USER, ['Staff'])),
      );
    },
    { far: 1000 },
  ),
  limit('Pushed value, bytes', 32 * KiB, /larger than 32 KiB/, (size) => {
    const world = new World();
    const text = world.soa.issue(USER, ['Staff']).der.toString('base64');
    return presenting(world.engine(), [text.padEnd(size)]);
  }),
  limit(
    'Certificates in a chain',
    16,
    /chain|delegat|issuer/,
    (length) => {
      const world = new World();
      const people = many(length - 1, (n) => world.person(`P${n}`));
      const chain = [world.soa, ...people].map((by, n) =>
        by.issue(people[n] ?? USER, ['Staff'], UNLIMITED),
      );
      return presenting(world.engine(), chain);
    },
    { far: 64 },
  ),
  limit(
    "Certificates on an issuer's path",
    8,
    /longer than 8/,
    (length) => {
      const world = new World();
      const path = [world.ca];
      while (path.length < length - 1)
        path.push(path.at(-1).certify(`cn=CA${path.length}`, { pathLength: Infinity }));
      const issuer = path.at(-1).certify(SOA);
      const certificates = [...path, issuer].map(({ pem }) => pem);
      return presenting(world.engine({ pki: { certificates } }), [issuer.issue(USER, ['Staff'])]);
    },
    { far: 100 },
  ),
  limit(
    'Certificates examined',
    256,
    /more than 256/,
    (count) => {
      const world = new World();
      const directory = memoryDirectory(many(count, () => world.soa.issue(USER, ['Staff'])));
      return presenting(world.engine({ directory }), [], true);
    },
    { far: 1000 },
  ),
  limit(
    'Directory entries read',
    64,
    /more than 64 directory/,
    (count) => {
      const world = new World();
      // The user, the SOA and the CA have entries too.
      const idle = many(count - 3, (n) => world.person(`P${n}`).issue(USER, ['Staff']));
      const directory = memoryDirectory([world.soa.issue(USER, ['Staff']), ...idle]);
      return presenting(world.engine({ directory }), [], true);
    },
    { far: 250 },
  ),
  limit(
    'Signatures checked',
    1000,
    /more than 1000 signature/,
    (count) => {
      const world = new World();
      const namesakes = many(count - 2, () => ca.certify(SOA).certificate);
      const directory = memoryDirectory(namesakes);
      return presenting(world.engine({ directory }), [world.soa.issue(USER, ['Staff'])], true);
    },
    { far: 1500 },
  ),
  limit(
    'ASN.1 values in a certificate',
    20_000,
    /more than 20000 parts/,
    reading(readHoldings, (parts) => {
      const extra = parts - partsIn(Asn1.parse(staff.der));
      return withFields(staff, 7, Buffer.alloc(extra * 3, der.bitString(Buffer.of())));
    }),
  ),
  limit(
    'ASN.1 values in a revocation list',
    2_000_000,
    /more than 2000000 parts/,
    reading(readHoldings, listOfParts),
    { far: 10_000_000 },
  ),
  fileLimit(
    'File under pki',
    8 * MiB,
    saved(
      'all.pem',
      filled((n) =>
        toPem(
          'X509 CRL',
          withFields(
            soa.revoke([]),
            5,
            der.sequence(
              ...many(2000, (m) =>
                der.sequence(der.integer(n * 2000 + m), Buffer.from('\x17\x0d270101000000Z')),
              ),
            ),
          ),
        ),
      ),
      (folder) => readPkiFiles('revocationLists', join(folder, 'all.pem')),
    ),
  ),
  limit(
    'Values in an entry',
    1000,
    /more than 1000 values/,
    reading(
      (attributeCertificates) => parseEntry('entry', { attributeCertificates }),
      (count) => Array(count).fill(staff.der),
    ),
  ),
  limit(
    'Answer from a repository, bytes',
    16 * MiB,
    /16 MiB/,
    (size) => serving(Buffer.alloc(size, ' ')),
    { far: 256 * MiB },
  ),

  shape(
    'ASN.1, nesting',
    1_000_000,
    reading(readHoldings, (n) => Buffer.alloc(n * 2, '3080', 'hex')),
    /not ASN/,
  ),
  shape(
    'ASN.1, values inside 31 of indefinite length',
    8_000_000,
    reading(readHoldings, (n) =>
      Buffer.from('3080'.repeat(31) + '0500'.repeat(n) + '0000'.repeat(31), 'hex'),
    ),
    /parts/,
  ),
  shape(
    'ASN.1, fields in a signed part',
    1_900_000,
    reading(readHoldings, (n) => withFields(staff, 7, Buffer.alloc(n * 2, der.NULL))),
    /parts/,
  ),
  shape(
    'Key file, blocks that never end',
    36_000,
    keyFile((n) => '-----BEGIN PRIVATE KEY-----\n'.repeat(n)),
    /no private key/,
  ),
  shape(
    'Key file, spaces in a line',
    1_000_000,
    keyFile((n) => soa.keyPem.replace('\nM', `\nM${' '.repeat(n)}!`)),
    /damaged/,
  ),
].flat();
