import { readFileSync } from 'node:fs';
import { afterEach, expect, test } from '@jest/globals';
import { ROOT } from './support/cli.js';
import { CONFIG_FILE, configYaml, serveFolder } from './support/gateway.js';
import { ca, issuerDesk } from './support/issuer.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const dn = (name: string) => `cn=${name},o=Example University,c=GB`;
const as = (name: string) => ['--key', `${name}.key`, '--certificate', `certs/${name}.crt`];
const keysOf = (name: string) => {
  const { keyPem, pem } = ca.certify(dn(name));
  return { [`${name}.key`]: keyPem, [`certs/${name}.crt`]: pem };
};

test.each([
  ['deleting', ['--from', 'acs']],
  ['listing', [...as('SOA'), '--publish', 'acs']],
])(
  "a gateway honours what is issued, until %s the manager's certificate ends it",
  async (_, how) => {
    const origin = await startOrigin();
    const desk = issuerDesk({
      ...keysOf('SOA'),
      ...keysOf('Mia'),
      'policy.xml': readFileSync(`${ROOT}policies/campus.xml`),
      [CONFIG_FILE]: configYaml({
        pki: { trustAnchors: ['ca.pem'], certificates: ['certs'] },
        acLocations: ['acs'],
        cacheSeconds: 0,
        sites: [{ url: 'https://www.example.ac.uk', upstream: origin.url, pullMode: true }],
      }),
    });
    const issue = (issuer, holder, role, ...more) =>
      desk.run([
        ...['ac', 'issue', ...as(issuer), '--holder', dn(holder), '--policy', 'policy.xml'],
        ...['--role', `eduPersonAffiliation=${role}`],
        ...['--not-after', '1d', '--out', `${holder}.ace`, '--publish', 'acs', ...more],
      ]);
    await issue(
      'SOA',
      'Mia',
      'faculty',
      '--delegate',
      '1',
      '--no-assertion',
      '--delegate-except',
      dn('Eve'),
    );
    await issue('Mia', 'Ravi', 'staff', '--target', 'www.example.ac.uk');
    await issue('Mia', 'Eve', 'staff');
    await issue('Mia', 'Tom', 'staff', '--target', 'other.example.ac.uk');
    const gateway = await serveFolder(desk.folder);
    const statusOf = async (name) => {
      const headers = { REMOTE_USER: name, distinguishedName: dn(name) };
      return (await gateway.send('/staff/lab/', { headers })).status;
    };

    expect(await Promise.all(['Ravi', 'Mia', 'Eve', 'Tom'].map(statusOf))).toEqual([
      200, 401, 401, 401,
    ]);
    expect(origin.received).toHaveLength(1);

    await desk.run(['ac', 'revoke', 'Mia.ace', ...how]);

    await until(async () => (await statusOf('Ravi')) === 401);
    expect((await desk.run(['ac', 'verify', 'Ravi.ace'])).code).toBe(1);
  },
  60_000,
);
