import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { parseDocument } from 'yaml';
import { signAttributeCertificate } from '../../issuing/attribute-certificate.js';
import { certificatePem, certify, keyPem } from '../../issuing/certificate-authority.js';
import { parseDn } from '../../names/parse-dn.js';
import { toPem } from '../../x509/armour.js';

const UNIVERSITY = 'o=Example University,c=GB';
const AFFILIATION = '1.3.6.1.4.1.5923.1.1.1.1';
const YEAR_MS = 365 * 24 * 3_600_000;

export const LAB_PATH = '/staff/lab';

export const demoDn = (name: string): string => `cn=${name},${UNIVERSITY}`;

const SERVICE = 'Delegation Service';

const GRANTS = [
  { from: 'SOA', to: 'Mia', role: 'faculty', delegationSteps: 1 },
  { from: 'Mia', to: 'Ravi', role: 'staff' },
  // Ravi has no leave to do this.
  { from: 'Ravi', to: 'Eve', role: 'staff' },
  // So that Mia finds him by name.
  { from: 'SOA', to: 'Sam', role: 'member' },
  { from: 'SOA', to: SERVICE, role: 'faculty', delegationSteps: 1, noAssertion: true },
];

const fileNameOf = (name: string): string => name.toLowerCase().replaceAll(' ', '-');

/** The section that turns on the delegation service, with the files that are made below. */
export const DEMO_DELEGATION = {
  key: `keys/${fileNameOf(SERVICE)}.key`,
  certificate: `certs/${fileNameOf(SERVICE)}.crt`,
  repository: 'acs',
};

/** Makes a CA and a chain of delegation in the folder, and has its configuration pull from it. */
export async function addDemoCertificates(folder: string, configFile: string): Promise<void> {
  const period = { notBefore: Date.now(), notAfter: Date.now() + YEAR_MS };
  const write = (file: string, content: string): Promise<void> =>
    writeFile(join(folder, file), content, { mode: 0o600 });
  for (const name of ['keys', 'certs', 'acs']) await mkdir(join(folder, name));

  const ca = certify({ subject: parseDn(demoDn('Demo CA')), pathLength: 0, ...period });
  await write('ca.pem', certificatePem(ca));
  for (const name of ['SOA', 'Mia', 'Ravi', SERVICE]) {
    const issuer = certify({ subject: parseDn(demoDn(name)), ...period }, ca);
    await write(`keys/${fileNameOf(name)}.key`, keyPem(issuer));
    await write(`certs/${fileNameOf(name)}.crt`, certificatePem(issuer));

    for (const { from, to, role, ...terms } of GRANTS) {
      if (from !== name) continue;
      const attributes = new Map([[AFFILIATION, [role]]]);
      const request = { holder: parseDn(demoDn(to)), attributes, ...terms, ...period };
      const { der } = signAttributeCertificate(request, issuer);
      await write(`acs/${fileNameOf(to)}.ace`, toPem('ATTRIBUTE CERTIFICATE', der));
    }
  }

  // The bundled configuration cannot name these files, since it must work without them.
  const config = parseDocument(await readFile(join(folder, configFile), 'utf8'));
  config.set('pki', { trustAnchors: ['ca.pem'], certificates: ['certs'] });
  config.set('acLocations', ['acs']);
  config.set('cacheSeconds', 1);
  config.addIn(['sites', 0, 'locations'], { path: LAB_PATH, pullMode: true });
  await write(configFile, config.toString());
}
