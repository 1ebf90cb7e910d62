import { describe } from '@jest/globals';
import { SITE } from '../../../src/policy/testing/policy-xml.js';
import { Browser } from '../browser.js';
import { startCaddy } from './caddy.js';
import { example } from './example.js';
import { generateKeyPair } from './keys.js';
import { startNginx } from './nginx.js';
import { freePort, serverFolder } from './process.js';
import { HAS_TRAEFIK, startTraefik } from './traefik.js';

const HOST = new URL(SITE).host;

interface Behind {
  gateway: { url: string; serviceUrl: string };
  origin: { url: string };
}

/** Runs these tests against each of the forward-auth examples. */
export function describeEachFront(tests: (start: typeof startNginxFront) => void) {
  describe('nginx', () => tests(startNginxFront));
  describe('caddy', () => tests(startCaddyFront));
  if (HAS_TRAEFIK) describe('traefik', () => tests(startTraefikFront));
  else describe.skip('traefik (skipped: it is not on the PATH)', () => tests(startTraefikFront));
}

async function startNginxFront(behind: Behind) {
  const { folder, port, substitutes, front } = await prepare(behind);
  const listen = { 'listen 443': `listen 127.0.0.1:${port}` };
  const config = example('nginx-forward-auth.conf', { ...substitutes, ...listen });
  await startNginx({ folder, port, config });
  return front;
}

async function startCaddyFront(behind: Behind) {
  const { folder, port, substitutes, front } = await prepare(behind);
  await startCaddy({ folder, port, config: example('Caddyfile', substitutes) });
  return front;
}

async function startTraefikFront(behind: Behind) {
  const { folder, port, substitutes, front } = await prepare(behind);
  const isRouting = () =>
    new Browser({ [SITE]: front }).send(`${SITE}/.permis/whoami`).then(
      ({ status }) => status !== 404,
      () => false,
    );
  const config = example('traefik-site.yaml', substitutes);
  await startTraefik({ folder, port, config, isRouting });
  return front;
}

async function prepare({ gateway, origin }: Behind) {
  const folder = serverFolder();
  const { keyFile, certificateFile, certificate } = await generateKeyPair(folder, HOST);
  const port = await freePort();
  const substitutes = {
    '127.0.0.1:8080': new URL(gateway.url).host,
    '127.0.0.1:8081': new URL(gateway.serviceUrl).host,
    '127.0.0.1:9000': new URL(origin.url).host,
    [`/etc/ssl/certs/${HOST}.pem`]: certificateFile,
    [`/etc/ssl/private/${HOST}.key`]: keyFile,
  };
  const front = { url: `https://127.0.0.1:${port}`, port, ca: certificate };
  return { folder, port, substitutes, front };
}
