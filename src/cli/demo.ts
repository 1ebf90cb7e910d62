import { cp, mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Gateway } from '../runtime/gateway.js';
import { listen } from '../runtime/listen.js';
import { addDemoCertificates, demoDn, LAB_PATH } from './demo-certificates.js';
import { demoSite } from './demo-site.js';
import { print, SUCCESS, UsageError } from './outcome.js';
import { bundled } from './package.js';
import { runUntilStopped } from './serve.js';

const HOST = '127.0.0.1';
const CONFIG = 'gateway.config.yaml';

/** Serves a scratch copy of the campus example, so that it can be edited freely. */
export async function demo({ port }: { port?: string }): Promise<number> {
  if (port !== undefined && !(/^\d{1,5}$/.test(port) && Number(port) <= 65535)) {
    throw new UsageError('--port takes a number up to 65535');
  }
  const folder = await mkdtemp(join(tmpdir(), 'permis-demo-'));
  const site = demoSite();
  try {
    for (const name of [CONFIG, 'policies']) {
      await cp(bundled(name), join(folder, name), { recursive: true });
    }
    await addDemoCertificates(folder, CONFIG);
    const variables = {
      PERMIS_UPSTREAM: `http://${await listen(site, { host: HOST, port: 0 })}`,
      PERMIS_LISTEN: `${HOST}:${port ?? (await portIfFree(8080))}`,
      PERMIS_SERVICE_LISTEN: `${HOST}:${port === undefined ? await portIfFree(8081) : 0}`,
    };
    const starting = Gateway.start(join(folder, CONFIG), { variables, logLevel: 'warn' });
    await runUntilStopped(starting.then((gateway) => (printTour(gateway, folder), gateway)));
    return SUCCESS;
  } finally {
    site.close().closeAllConnections();
    await rm(folder, { recursive: true, force: true });
  }
}

/** Port 0 lets the system choose. */
async function portIfFree(port: number): Promise<number> {
  const probe = createServer();
  try {
    await listen(probe, { host: HOST, port });
  } catch {
    return 0;
  }
  await new Promise((resolve) => probe.close(resolve));
  return port;
}

function printTour({ url, serviceUrl = '' }: Gateway, folder: string): void {
  const as = (user: string, affiliation: string): string =>
    `curl -i -H 'REMOTE_USER: ${user}' -H 'affiliation: ${affiliation}'`;
  const named = (name: string): string =>
    `curl -i -H 'REMOTE_USER: ${name.toLowerCase()}@example.ac.uk' -H 'distinguishedName: ${demoDn(name)}'`;
  const permis = `node '${bundled('bin/permis.js')}'`;
  print(
    `permis-gateway is guarding a sample campus site at ${url}`,
    'Here curl plays the Shibboleth SP, which would set these headers after a login.',
    '',
    '# 200: the front page is public',
    `curl -i ${url}/`,
    '',
    '# 200: staff may read the staff pages',
    `${as('ada@example.ac.uk', 'staff@example.ac.uk')} ${url}/staff/`,
    '',
    '# 401: a student may not',
    `${as('sam@example.ac.uk', 'student@example.ac.uk')} ${url}/staff/`,
    '',
    '# 401: the partner college may vouch for students, but not for staff',
    `${as('pat@partner.example.org', 'staff@partner.example.org')} ${url}/staff/`,
    '',
    '# 200: the head of research certified Mia as faculty, and she delegated staff to Ravi',
    `${named('Ravi')} ${url}${LAB_PATH}/`,
    '',
    '# 401: Ravi signed a certificate for Eve, but he may not delegate',
    `${named('Eve')} ${url}${LAB_PATH}/`,
    '',
    '# 200: Fay submits expense claim 7',
    `${as('fay@example.ac.uk', 'faculty@example.ac.uk')} -X POST ${url}/expenses/7/submit`,
    '',
    '# 401: so she may not approve it, though she may approve others',
    `${as('fay@example.ac.uk', 'faculty@example.ac.uk')} -X POST ${url}/expenses/7/approve`,
    '',
    '# 200: three times today, and then no more',
    `${as('sam@example.ac.uk', 'student@example.ac.uk')} ${url}/downloads/census.csv`,
    '',
    "# See why Eve's chain fails. Then revoke Mia's certificate, and Ravi is refused too.",
    `cd '${folder}'`,
    `${permis} ac verify acs/eve.ace`,
    `${permis} ac revoke acs/mia.ace --from acs`,
    '',
    `Edit ${join(folder, 'policies', 'campus.xml')} and it takes effect at once.`,
    `Metrics are at ${serviceUrl}/metrics. Each decision is logged below. Ctrl-C stops.`,
    '',
  );
}
