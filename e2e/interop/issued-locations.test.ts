import { readFileSync } from 'node:fs';
import { afterEach, expect, test } from '@jest/globals';
import { ROOT } from '../support/cli.js';
import { ANN, BOB, issuerDesk, SIGNER, SOA } from '../support/issuer.js';
import { cleanUp } from '../support/scratch.js';
import { startModDav } from './servers/mod-dav.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startSlapd } from './servers/slapd.js';

afterEach(cleanUp, SET_UP_MILLISECONDS);

async function slapd() {
  const { url, ca, admin } = await startSlapd({ entries: { [SOA]: {}, [ANN]: {}, [BOB]: {} } });
  return { url, ca, password: admin.bindPassword, login: ['--login', admin.bindDn, '--start-tls'] };
}

async function modDav() {
  const { url, ca, account } = await startModDav();
  return { url, ca, password: account.password, login: ['--login', account.username] };
}

function deskAt({ ca, password, login }, holders: string[]) {
  const desk = issuerDesk({
    'server-ca.pem': ca,
    'login.txt': `${password}\n`,
    'policy.xml': readFileSync(`${ROOT}policies/campus.xml`),
    'staff.csv': ['holder', ...holders.map((holder) => `"${holder}"`)].join('\n'),
  });
  const access = [...login, '--login-password-file', 'login.txt', '--ca', 'server-ca.pem'];
  return {
    run: (...args: string[]) => desk.run([...args, ...access]),
    json: (...args: string[]) => desk.json([...args, ...access]),
  };
}

const BULK = [
  'ac',
  'issue',
  ...SIGNER,
  '--csv',
  'staff.csv',
  '--role',
  'permisRole=Staff',
  '--not-after',
  '1d',
];

test.each([
  ['OpenLDAP', slapd],
  ['mod_dav', modDav],
])(
  'certificates, lists and policies are kept in %s',
  async (_, start) => {
    const server = await start();
    const { json } = deskAt(server, [ANN, BOB]);
    const publish = ['--publish', server.url];

    const [ann, bob] = await json(...BULK, ...publish);
    await json('policy', 'sign', 'policy.xml', ...SIGNER, ...publish);
    const policy = await json('policy', 'sign', 'policy.xml', ...SIGNER, ...publish);
    await json('ac', 'revoke', '--serial', ann.serial, '--from', server.url, ...SIGNER, ...publish);

    expect(await json('ac', 'list', server.url)).toMatchObject([
      { serial: bob.serial },
      { serial: policy.serial },
    ]);
    expect(await json('ac', 'renew-list', ...SIGNER, ...publish)).toMatchObject({
      revoked: [ann.serial],
    });
  },
  SET_UP_MILLISECONDS,
);

test(
  'a holder who is not in the directory undoes the rows before',
  async () => {
    const server = await slapd();
    const { run, json } = deskAt(server, [ANN, BOB, 'cn=Nobody,o=Example,c=GB']);

    const { code, stderr } = await run(...BULK, '--publish', server.url);

    expect([code, stderr]).toEqual([2, expect.stringMatching(/cn=Nobody.*\nNothing was issued/)]);
    expect(await json('ac', 'list', server.url)).toEqual([]);
  },
  SET_UP_MILLISECONDS,
);
