import { afterEach, beforeEach, describe, expect, test } from '@jest/globals';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { Authority } from '../../issuing/testing/pki.js';
import { parseDn } from '../../names/parse-dn.js';
import { toPem } from '../../x509/armour.js';
import { FolderRepository } from './folder.js';
import { parseEntry } from './parse-entry.js';
import { testWritableRepository } from './testing/contract.js';

const ANN = parseDn('cn=Ann,o=Example,c=GB');
const soa = Authority.root();
const [staff, admin] = ['Staff', 'Admin'].map((role) => soa.issue(ANN.text, [role]).der);
const list = soa.revoke([]).der;
const pem = (der: Buffer) => toPem('ATTRIBUTE CERTIFICATE', der);

let folder: string;
let repository: FolderRepository;
beforeEach(() => {
  folder = fs.mkdtempSync(join(tmpdir(), 'permis-'));
  repository = new FolderRepository(folder);
});
afterEach(() => fs.rmSync(folder, { recursive: true, force: true }));

function write(name: string, content: string | Buffer) {
  fs.mkdirSync(dirname(join(folder, name)), { recursive: true });
  fs.writeFileSync(join(folder, name), content);
}
const held = async () => (await repository.read(ANN)).attributeCertificates;
const unreadable = async () => (await parseEntry('acs', await repository.read(soa.dn))).unreadable;

describe('as any repository', () => testWritableRepository(() => repository));

test.each([
  ['ann.der', staff],
  ['deep/down/anything', pem(staff)],
  ['ann.ace', staff.toString('base64')],
  ['notepad.txt', Buffer.from(`\ufeff${pem(staff).replaceAll('\n', '\r\n')}`, 'utf16le')],
])('%s is found by its holder', async (name, content) => {
  write(name, content);
  write('README', 'These are our certificates.');
  expect(await held()).toEqual([staff]);
  expect(await unreadable()).toEqual([]);
});

test('certificates are found by subject, and lists by issuer', async () => {
  write('bundle.pem', soa.pem + soa.keyPem + toPem('X509 CRL', list) + pem(staff));
  expect(await repository.read(soa.dn)).toMatchObject({
    attributeCertificates: [],
    certificates: [soa.certificate.der],
    revocationLists: [list],
  });
});

test('a change is seen by the very next read', async () => {
  write('ann.der', staff);
  const underWay = held();
  await new Promise(setImmediate);
  write('ann.der', admin);
  expect(await held()).toEqual([admin]);
  await underWay;
  fs.rmSync(join(folder, 'ann.der'));
  expect(await held()).toEqual([]);
});

test('removing from a bundle keeps the rest, and its permissions', async () => {
  write('bundle.pem', `Ann's\n${pem(staff)}${pem(admin)}${soa.keyPem}`);
  const bundle = join(folder, 'bundle.pem');
  fs.chmodSync(bundle, 0o600);
  await repository.removeCertificate(ANN, staff);
  expect(fs.readFileSync(bundle, 'utf8')).toBe(`Ann's\n${pem(admin)}${soa.keyPem}`);
  expect(fs.statSync(bundle).mode & 0o777).toBe(0o600);
});

test.each([
  ['empty.crl', ''],
  ['cut.der', list.subarray(0, 60)],
  ['cut.txt', list.toString('base64').slice(0, 80)],
  ['cut.pem', toPem('X509 CRL', list).slice(0, 100)],
  ['second.pem', soa.pem + toPem('X509 CRL', list.subarray(0, 60))],
])('the damaged list %s is reported', async (name, content) => {
  write(name, content);
  expect(await unreadable()).toEqual([
    { source: 'acs', kind: 'revocationLists', detail: expect.stringContaining(name) },
  ]);
});

test('a list that is overwritten with nothing is reported, whatever its name', async () => {
  write('latest', list);
  await held();
  write('latest', '');
  expect(await unreadable()).toHaveLength(1);
});

test('a damaged certificate spoils nothing else', async () => {
  write('cut.ace', admin.subarray(0, 60));
  write('ann.ace', staff);
  expect([await held(), await unreadable()]).toEqual([[staff], []]);
});

test('a link that leads back up is followed once', async () => {
  write('sub/ann.ace', staff);
  fs.symlinkSync(folder, join(folder, 'sub/up'));
  expect(await held()).toEqual([staff]);
});

test('a missing folder is a failure until it is back', async () => {
  fs.rmdirSync(folder);
  await expect(held()).rejects.toThrow(`there is no folder ${folder}`);
  write('ann.ace', staff);
  expect(await held()).toEqual([staff]);
});
