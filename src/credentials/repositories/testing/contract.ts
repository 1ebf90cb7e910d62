import { expect, test } from '@jest/globals';
import { Authority } from '../../../issuing/testing/pki.js';
import { parseDn } from '../../../names/parse-dn.js';
import type { WritableRepository } from '../repository.js';

const AWKWARD_NAMES = ['Zoë\\, J', 'a/../b', '..', '50% ?#&\\<\\;', 'x\\\\y *'];
const under = (cn: string) => `cn=${cn},o=Example,c=GB`;

/** The entries that an LDAP server must hold beforehand. */
export const CONTRACT_ENTRIES = ['Ann', 'Bo', 'Cy', 'SOA', ...AWKWARD_NAMES].map(under);

const hex = (values: readonly Uint8Array[] = []) =>
  values.map((value) => Buffer.from(value).toString('hex')).sort();

/** What every writable repository does. The tests may share one, since each has its own entry. */
export function testWritableRepository(open: () => WritableRepository) {
  const soa = Authority.root(under('SOA'));
  const heldBy = async (dn: string) => hex((await open().read(parseDn(dn))).attributeCertificates);

  test('certificates are added once, and removed singly', async () => {
    const ann = parseDn(under('Ann'));
    const [first, second] = ['Staff', 'Admin'].map((role) => soa.issue(ann.text, [role]).der);
    for (const der of [first, second, first]) await open().publishCertificate(ann, der);
    expect(await heldBy(ann.text)).toEqual(hex([first, second]));

    expect(await open().removeCertificate(ann, first)).toBe(true);
    expect(await open().removeCertificate(ann, first)).toBe(false);
    expect(await heldBy(ann.text)).toEqual(hex([second]));
    expect(await open().removeCertificate(ann, second)).toBe(true);
    expect(await heldBy(ann.text)).toEqual([]);
  });

  test('every spelling of a name is one entry', async () => {
    const spellings = [under('Bo'), 'CN=BO, O=EXAMPLE, C=gb'];
    const issued = spellings.map((name) => soa.issue(name, ['Staff']));
    for (const { holder, der } of issued) await open().publishCertificate(holder.dn, der);
    for (const name of spellings)
      expect(await heldBy(name)).toEqual(hex(issued.map((ac) => ac.der)));
  });

  test.each(AWKWARD_NAMES)('the name %s stays a name', async (cn) => {
    const { der } = soa.issue(under(cn), ['Staff']);
    await open().publishCertificate(parseDn(under(cn)), der);
    expect(await heldBy(under(cn))).toEqual(hex([der]));
  });

  test.each([under('Nobody'), 'cn=Ann,o=Elsewhere,c=FR', '1.2.3.4=x,c=GB', under('x'.repeat(300))])(
    'there is nothing under unknown name %#',
    async (dn) => {
      expect(await heldBy(dn)).toEqual([]);
      expect(await open().removeCertificate(parseDn(dn), soa.certificate.der)).toBe(false);
    },
  );

  test('a policy replaces only what it is told to', async () => {
    const [old, other, fresh] = ['<a/>', '<b/>', '<c/>'].map((xml) => soa.signPolicy(xml).der);
    await open().publishPolicy(soa.dn, '1.1', old, () => false);
    await open().publishPolicy(soa.dn, 'a/b', other, () => false);
    await open().publishPolicy(soa.dn, '1.1', fresh, (stored) => !other.equals(stored));
    expect(await heldBy(soa.dn.text)).toEqual(hex([other, fresh]));
  });

  test('a revocation list replaces the one before', async () => {
    const [first, second] = [soa.revoke([]).der, soa.revoke([{ serial: '2a' }]).der];
    for (const der of [first, second]) await open().publishRevocationList(soa.dn, der);
    expect(hex((await open().read(soa.dn)).revocationLists)).toEqual(hex([second]));
  });

  test('a certificate is listed once', async () => {
    const { der, holder } = soa.issue(under('Cy'), ['Staff']);
    await open().publishCertificate(holder.dn, der);
    const listed = [];
    for await (const value of open().list()) listed.push(value);
    expect(listed.filter((value) => der.equals(value))).toHaveLength(1);
  });
}
