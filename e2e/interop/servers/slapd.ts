import { execFileSync } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Authority } from '../../../src/issuing/testing/pki.js';
import { parseDn } from '../../../src/names/parse-dn.js';
import { ROOT } from '../../support/cli.js';
import { onCleanUp, scratchFolder } from '../../support/scratch.js';
import { freePort, startProcess } from './process.js';

export const PERMIS_SCHEMA = readFileSync(`${ROOT}schema/permis.schema`, 'utf8');

const CLASSES = { c: 'country', o: 'organization', ou: 'organizationalUnit', cn: 'device' };

export type Attributes = Record<string, string | Buffer | string[]>;

export interface SlapdOptions {
  /** Below c=GB, by DN. Missing ancestors are made too. */
  entries?: Record<string, Attributes>;
  schema?: string;
  /** Global lines for slapd.conf. */
  config?: string;
  /** The names in its certificate. */
  hosts?: string[];
}

export type Slapd = Awaited<ReturnType<typeof startSlapd>>;

/** Debian's OpenLDAP, with ldaps and StartTLS, holding c=GB. */
export async function startSlapd(options: SlapdOptions = {}) {
  const { entries = {}, schema = PERMIS_SCHEMA, config = '', hosts = ['127.0.0.1'] } = options;
  const ca = Authority.root();
  const own = ca.certify('cn=slapd', { hosts, key: 'ec' });
  const admin = { bindDn: 'cn=admin,c=GB', bindPassword: randomUUID() };
  const folder = scratchFolder({
    'active.schema': schema,
    'server.pem': own.pem,
    'server.key': own.keyPem,
    'slapd.conf': [
      'include /etc/ldap/schema/core.schema',
      'include active.schema',
      'modulepath /usr/lib/ldap',
      'moduleload back_mdb',
      'TLSCertificateFile server.pem',
      'TLSCertificateKeyFile server.key',
      config,
      'database mdb',
      'suffix c=GB',
      `rootdn ${admin.bindDn}`,
      `rootpw ${admin.bindPassword}`,
      'directory db',
      `maxsize ${2 ** 30}`,
      'dbnosync\n',
    ].join('\n'),
  });
  mkdirSync(join(folder, 'db'));
  execFileSync('/usr/sbin/slapadd', ['-f', 'slapd.conf'], { cwd: folder, input: ldifOf(entries) });

  const port = await freePort();
  const [url, secureUrl] = [`ldap://127.0.0.1:${port}`, `ldaps://127.0.0.1:${await freePort()}`];
  const command = ['slapd', '-f', 'slapd.conf', '-h', `${url} ${secureUrl}`, '-d', 'stats'];
  const launch = () => startProcess(command, { folder, listensOn: port });
  let running = await launch();
  return {
    url,
    secureUrl,
    admin,
    ca: ca.pem,
    stop: () => running.stop(),
    kill: () => running.kill(),
    start: async () => void (running = await launch()),
    /** Leaves its sockets open and silent, until the function that it returns is called. */
    freeze() {
      const { pid } = running;
      let isFrozen = process.kill(pid, 'SIGSTOP');
      const thaw = () => void (isFrozen &&= !process.kill(pid, 'SIGCONT'));
      onCleanUp(thaw);
      return thaw;
    },
    /** The base of each search so far. */
    searches: () => [...running.output().matchAll(/SRCH base="(.*)" scope/g)].map(([, dn]) => dn),
  };
}

function ldifOf(entries: Record<string, Attributes>) {
  const all = new Map<string, Attributes>([['c=GB', {}]]);
  for (const [dn, attributes] of Object.entries(entries)) {
    const rdns = dn.split(/(?<!\\),/);
    const lineage = rdns.map((_, at) => rdns.slice(at).join(',')).reverse();
    for (const each of lineage) all.set(each, each === dn ? attributes : (all.get(each) ?? {}));
  }
  const records = [...all].map(([dn, attributes]) => {
    const [{ type, value }] = parseDn(dn).rdns.at(-1);
    return Object.entries({ dn, objectClass: CLASSES[type], [type]: value, ...attributes })
      .flatMap(([name, values]) =>
        [values].flat().map((each) => [name, Buffer.from(each)] as const),
      )
      .map(([name, bytes]) => `${name}:: ${bytes.toString('base64')}\n`)
      .join('');
  });
  return records.join('\n');
}
