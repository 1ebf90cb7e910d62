import { cp, mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import type { Server } from 'node:http';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseDocument } from 'yaml';
import { Gateway } from '../../runtime/gateway.js';
import { listen } from '../../runtime/listen.js';
import { addDemoCertificates, DEMO_DELEGATION, demoDn, LAB_PATH } from './certificates.js';
import { demoLogin } from './login.js';
import { DEMO_PATH } from './pages.js';
import { demoSite } from './site.js';
import { print, SUCCESS, UsageError } from '../outcome.js';
import { bundled } from '../package.js';
import { runUntilStopped } from '../serve.js';

const HOST = '127.0.0.1';
const CONFIG = 'gateway.config.yaml';

/** Serves a scratch copy of the campus example, so that it can be edited freely. */
export async function demo({ port }: { port?: string }): Promise<number> {
  if (port !== undefined && !(/^\d{1,5}$/.test(port) && Number(port) <= 65535)) {
    throw new UsageError('--port takes a number up to 65535');
  }
  const folder = await mkdtemp(join(tmpdir(), 'permis-demo-'));
  let loginUrl = '';
  const site = demoSite(() => loginUrl);
  const servers: Server[] = [site];
  try {
    for (const name of [CONFIG, 'policies']) {
      await cp(bundled(name), join(folder, name), { recursive: true });
    }
    await addDemoCertificates(folder, CONFIG);
    await addPages(folder);
    const variables = {
      PERMIS_UPSTREAM: `http://${await listen(site, { host: HOST, port: 0 })}`,
      PERMIS_LISTEN: `${HOST}:${port ?? (await portIfFree(8080))}`,
      PERMIS_SERVICE_LISTEN: `${HOST}:${port === undefined ? await portIfFree(8081) : 0}`,
    };
    const start = async (): Promise<Gateway> => {
      const gateway = await Gateway.start(join(folder, CONFIG), { variables, logLevel: 'warn' });
      const login = demoLogin(gateway.url);
      servers.push(login);
      const address = { host: HOST, port: port === undefined ? await portIfFree(8082) : 0 };
      loginUrl = `http://${await listen(login, address)}${DEMO_PATH}/`;
      printTour(gateway, folder, loginUrl);
      return gateway;
    };
    await runUntilStopped(start());
    return SUCCESS;
  } finally {
    for (const server of servers) server.close().closeAllConnections();
    await rm(folder, { recursive: true, force: true });
  }
}

/** The bundled configuration leaves these off, as a real site should until it has chosen them. */
async function addPages(folder: string): Promise<void> {
  await cp(bundled('templates/demo/console.xml'), join(folder, 'console.xml'));
  const config = parseDocument(await readFile(join(folder, CONFIG), 'utf8'));
  config.set('delegation', DEMO_DELEGATION);
  config.set('console', { url: config.getIn(['sites', 0, 'url']), policy: 'console.xml' });
  await writeFile(join(folder, CONFIG), config.toString());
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

function printTour({ url, serviceUrl = '' }: Gateway, folder: string, loginUrl: string): void {
  const as = (user: string, affiliation: string): string =>
    `curl -i -H 'REMOTE_USER: ${user}' -H 'affiliation: ${affiliation}'`;
  const named = (name: string): string =>
    `curl -i -H 'REMOTE_USER: ${name.toLowerCase()}@example.ac.uk' -H 'distinguishedName: ${demoDn(name)}'`;
  const permis = `node '${bundled('bin/permis.js')}'`;
  print(
    `permis-gateway is guarding a sample campus site at ${url}`,
    `In a browser, start at ${loginUrl}`,
    '',
    'Or let curl play the Shibboleth SP, which would set these headers after a login.',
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
    `Or use the console, and follow the story in a browser: ${loginUrl}`,
    `Metrics are at ${serviceUrl}/metrics. Each decision is logged below. Ctrl-C stops.`,
    '',
  );
}
