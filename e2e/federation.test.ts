import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import {
  groupXml,
  providerXml,
  publisher,
  signed,
  validFor,
} from '../src/federation/testing/metadata.js';
import { startPublisher } from '../src/federation/testing/publisher.js';
import { serveFolder } from './support/gateway.js';
import { newKey, TestProvider } from './support/identity-provider.js';
import { home, startSaml, Visitor } from './support/saml.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

const files = { 'federation.crt': publisher.pem };
const signer = 'federation.crt';
/** Enough for the aggregate to be read in a worker thread, and handed back in two batches. */
const others = Array.from({ length: 210 }, (_, n) => providerXml(`u${n}`));
const aggregateOf = (provider: TestProvider, hours: number) =>
  signed(groupXml([...others, provider.metadata], validFor(hours)));
const aggregate = aggregateOf(home, 24);
const impostor = new TestProvider(home.scope, newKey('impostor'));
const rolledOver = aggregateOf(impostor, 25);

async function follow(page: string | number = aggregate) {
  const server = await startPublisher({ '/': page });
  const metadata = [{ url: server.url, signer, refreshSeconds: 0.5 }];
  return { server, gateway: await startSaml({ saml: { metadata }, files }) };
}

async function statusAfterLogin(gateway: { url: string }, provider = home) {
  const visitor = new Visitor(gateway);
  await visitor.logIn({}, provider);
  return visitor.statusAt('/staff');
}

const loads = ({ log }) => log.filter(({ msg }) => msg === 'metadata was loaded');
const loaded = (gateway, count = 1) => until(() => loads(gateway).length >= count);

test('a user finds their institution, logs in, and reaches the page that they asked for', async () => {
  const { gateway } = await follow();
  await loaded(gateway);
  expect(loads(gateway)).toMatchObject([{ providers: 211 }]);

  const visitor = new Visitor(gateway);
  let page = await visitor.get('/staff/notes');
  while (page.headers.location) page = await visitor.get(page.headers.location);
  const unescaped = (html: string) => html.replace(/&#(\d+);/g, (_, n) => String.fromCharCode(n));
  const [, action] = /action="([^"]+)"/.exec(page.body);
  const hidden = [...page.body.matchAll(/type="hidden" name="(.*?)" value="(.*?)"/g)];
  const form = new URLSearchParams(hidden.map(([, name, value]) => [name, unescaped(value)]));
  form.set('q', `ada@${home.scope}`);
  const [, link] = /<li><a href="([^"]+)"/.exec((await visitor.get(`${action}?${form}`)).body);

  const { location } = (await visitor.get(unescaped(link))).headers;
  const back = await visitor.deliver(await home.answer(location));
  expect((await visitor.get(back.headers.location)).status).toBe(200);
  expect(gateway.origin.received).toMatchObject([{ url: '/staff/notes' }]);
});

test('a new key counts only when the federation has signed it, and then the old one does not', async () => {
  const { gateway, server } = await follow();
  await loaded(gateway);
  server.pages['/'] = aggregate.replace(
    home.signer.certificate.der.toString('base64'),
    impostor.signer.certificate.der.toString('base64'),
  );
  await until(() => gateway.log.some(({ reason }) => reason?.includes('altered')));
  await statusAfterLogin(gateway, impostor);
  expect(gateway.origin.received).toEqual([]);
  expect(await statusAfterLogin(gateway)).toBe(200);

  server.pages['/'] = rolledOver;
  await loaded(gateway, 2);
  await statusAfterLogin(gateway);
  expect(gateway.origin.received).toHaveLength(1);
  expect(await statusAfterLogin(gateway, impostor)).toBe(200);
});

test('logins work after a crash while the federation is down', async () => {
  const { gateway, server } = await follow();
  await loaded(gateway);
  const stored = () => readdirSync(gateway.folder, { recursive: true }) as string[];
  await until(() =>
    stored().some((name) => name.startsWith(join('data', 'metadata-')) && name.endsWith('.xml')),
  );
  gateway.child.kill('SIGKILL');
  await gateway.exited;
  server.pages['/'] = 503;
  const restarted = await serveFolder(gateway.folder);
  await loaded(restarted);
  expect(await statusAfterLogin(restarted)).toBe(200);
});

test('without metadata, public pages are served and logins get 503 until it arrives', async () => {
  const { gateway, server } = await follow(500);
  const visitor = new Visitor(gateway);
  expect(await visitor.statusAt('/public')).toBe(200);
  expect(await visitor.statusAt(`/.permis/login?entityID=${home.entityId}`)).toBe(503);
  server.pages['/'] = aggregate;
  await loaded(gateway);
  expect(await statusAfterLogin(gateway)).toBe(200);
});

test('a reload keeps the aggregate, goes on refreshing it, and lets the gateway stop', async () => {
  const { gateway, server } = await follow();
  await loaded(gateway);
  gateway.child.kill('SIGHUP');
  await until(() => gateway.log.some(({ msg }) => /reloaded/.test(msg)));
  expect(await statusAfterLogin(gateway)).toBe(200);
  expect(loads(gateway)).toHaveLength(1);
  server.pages['/'] = rolledOver;
  await loaded(gateway, 2);
  gateway.child.kill('SIGTERM');
  expect(await gateway.exited).toBe(0);
});

test('a large signed file is read at the start and when it changes', async () => {
  const metadata = [{ file: 'all.xml', signer }];
  const gateway = await startSaml({
    saml: { metadata },
    files: { ...files, 'all.xml': aggregate },
  });
  writeFiles(gateway.folder, { 'all.xml': aggregate.replace('u7.example<', 'example.ac.uk<') });
  await until(() => gateway.log.some(({ msg }) => msg.includes('altered after it was signed')));
  expect(await statusAfterLogin(gateway)).toBe(200);
});

test('a provider is looked up once by MDQ', async () => {
  const path = `/entities/${encodeURIComponent(home.entityId)}`;
  const server = await startPublisher({ [path]: signed(home.metadata) });
  const gateway = await startSaml({ saml: { metadata: [{ mdq: server.url, signer }] }, files });
  expect(await statusAfterLogin(gateway)).toBe(200);
  expect(server.requests).toEqual([{ path, status: 200 }]);
});
