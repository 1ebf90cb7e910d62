import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { jest } from '@jest/globals';
import { cleanUp, onCleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import { until } from '../../e2e/support/until.js';
import { Aggregate } from './aggregate.js';
import { download } from './download.js';
import { Federation } from './federation.js';
import { millisecondsToRefresh } from './lifetime.js';
import { StoredCopy } from './stored-copy.js';
import {
  groupXml,
  idOf,
  inHours,
  providerXml,
  publishedXml,
  publisher,
  signed,
  validFor,
} from './testing/metadata.js';
import { recordingLog, startPublisher } from './testing/publisher.js';

afterEach(cleanUp);
afterEach(() => void jest.restoreAllMocks());

const edition = (name: string, hours: number, extra = '') =>
  signed(groupXml([extra, providerXml(name)], validFor(hours)));
const current = edition('kent', 24, publishedXml(inHours(-1)));

function follow(server: { url: string }, folder = scratchFolder()) {
  const url = new URL(`${server.url}/all.xml`);
  const options = { url, signers: [publisher.certificate.publicKey], refreshSeconds: 0.05 };
  const federation = new Federation(new Map([['', new Aggregate(options, folder)]]));
  const log = recordingLog();
  federation.start(log);
  onCleanUp(() => federation.stop());
  const logged = (reason: string) =>
    until(() => log.lines.find((line) => String(line.reason).includes(reason)));
  const find = (name: string) => federation.find(idOf(name));
  return { federation, folder, logged, find, file: new StoredCopy(folder, url).file };
}

test('waits for the first load, asks conditionally, and takes a new edition', async () => {
  const server = await startPublisher({ '/all.xml': current });
  const { find } = follow(server);
  expect(await find('kent')).toBeDefined();
  await until(() => server.requests.length > 2);
  expect(server.requests.slice(0, 3).map(({ status }) => status)).toEqual([200, 304, 304]);

  server.pages['/all.xml'] = edition('york', 25);
  await until(() => find('york'));
  expect(await find('kent')).toBeUndefined();
});

test.each([
  ['altered', current.replaceAll('kent', 'york'), 'altered'],
  ['unsigned', groupXml([providerXml('york')]), 'not signed'],
  ['expired', edition('york', -1), 'expired'],
  ['due to end sooner', edition('york', 23), 'older'],
  ['published earlier', edition('york', 48, publishedXml(inHours(-2))), 'older'],
  ['undated', signed(groupXml([providerXml('york')])), 'no validUntil'],
  ['an error', 503, 'answered 503'],
  ['missing', 404, 'answered 404'],
  ['a redirect', (_, response) => response.writeHead(302, { location: '/new' }).end(), '"/new"'],
  ['cut off', (request) => request.socket.destroy(), 'hang up'],
])('keeps the last good copy when a download is %s', async (_, page, reason) => {
  const server = await startPublisher({ '/all.xml': current });
  const { find, logged, file } = follow(server);
  await until(() => existsSync(file));
  server.pages['/all.xml'] = page;
  expect(await logged(reason)).toMatchObject({ level: 'warn', source: `${server.url}/all.xml` });
  expect([await find('kent'), await find('york')]).toEqual([expect.anything(), undefined]);
  expect(readFileSync(file, 'utf8')).toBe(current);
});

test('takes a later edition that has a shorter life', async () => {
  const server = await startPublisher({ '/all.xml': current });
  const { find } = follow(server);
  await find('kent');
  server.pages['/all.xml'] = edition('york', 2, publishedXml(inHours(0)));
  expect(await until(() => find('york'))).toMatchObject({ entityId: idOf('york') });
});

test('rejects while it has nothing, and recovers by itself', async () => {
  const server = await startPublisher({ '/all.xml': 500 });
  const { find, federation } = follow(server);
  await expect(find('kent')).rejects.toThrow('answered 500');
  await expect(federation.search('kent', 5)).rejects.toThrow('answered 500');
  expect(await federation.only()).toBeUndefined();
  server.pages['/all.xml'] = current;
  expect(await until(() => find('kent').catch(() => undefined))).toBeDefined();
});

test('forgets its providers the moment that they expire', async () => {
  const { find, federation } = follow(await startPublisher({ '/all.xml': current }));
  await find('kent');
  jest.spyOn(Date, 'now').mockReturnValue(Date.parse(inHours(25)));
  expect(await find('kent')).toBeUndefined();
  expect(await federation.search('kent', 5)).toEqual([]);
});

describe('the stored copy', () => {
  async function stored() {
    const server = await startPublisher({ '/all.xml': current });
    const { federation, folder, file } = follow(server);
    await until(() => existsSync(file));
    federation.stop();
    return { server, folder, file };
  }

  test.each([
    ['is down', 503, '503'],
    ['replays an older edition', edition('york', 23), 'older'],
  ])('serves after a restart while the server %s', async (_, page, reason) => {
    const { server, folder } = await stored();
    server.pages['/all.xml'] = page;
    const { find, logged } = follow(server, folder);
    await logged(reason);
    expect([await find('kent'), await find('york')]).toEqual([expect.anything(), undefined]);
  });

  test('is verified again', async () => {
    const { server, folder, file } = await stored();
    server.pages['/all.xml'] = 503;
    writeFileSync(file, current.replaceAll('kent', 'york'));
    const { find, logged } = follow(server, folder);
    await expect(find('york')).rejects.toThrow('503');
    expect(await logged('altered')).toMatchObject({ source: file });
  });

  test('stays whole when several processes write it', async () => {
    const server = await startPublisher({ '/all.xml': current });
    const folder = scratchFolder();
    const [{ file }] = [1, 2, 3].map(() => follow(server, folder));
    await until(
      () => server.requests.length > 9 && readdirSync(folder).length === 1 && existsSync(file),
    );
    expect(readFileSync(file, 'utf8')).toBe(current);
  });

  test('is done without if the folder cannot be made', async () => {
    const folder = join(scratchFolder({ file: '' }), 'file', 'state');
    const { find, logged } = follow(await startPublisher({ '/all.xml': current }), folder);
    expect(await logged('ENOTDIR')).toMatchObject({ level: 'error' });
    expect(await find('kent')).toBeDefined();
  });
});

describe('a download', () => {
  const zipped = (body: Buffer) => (_, response) =>
    response.writeHead(200, { 'content-encoding': 'gzip' }).end(body);
  const fetchPage = async (page, timeoutSeconds = 20) => {
    const { url } = await startPublisher({ '/': page });
    return download(new URL(url), { ca: undefined, maxBytes: 1024, timeoutSeconds });
  };

  test('may be compressed', async () => {
    expect(await fetchPage(zipped(gzipSync('ab')))).toMatchObject({ bytes: { 0: 97, 1: 98 } });
  });

  test.each([
    ['too large', 'x'.repeat(1025), 20, 'limit of 1 KiB'],
    ['too large once unpacked', zipped(gzipSync('x'.repeat(50_000))), 20, 'limit of 1 KiB'],
    ['badly compressed', zipped(Buffer.from('plain')), 20, 'header'],
    ['never answered', () => undefined, 0.1, 'took over 0.1 s'],
    ['never finished', (_, response) => response.write('x'), 0.1, 'took over 0.1 s'],
  ])('fails if it is %s', async (_, page, seconds, reason) => {
    await expect(fetchPage(page, seconds)).rejects.toThrow(reason);
  });
});

test.each([
  [Infinity, Infinity, 3600],
  [600, Infinity, 600],
  [7200, Infinity, 3600],
  [0, Infinity, 60],
  [Infinity, 1000, 500],
])('with a cacheDuration of %d s and %d s left, refreshes in %d s', (cache, left, expected) => {
  jest.spyOn(Date, 'now').mockReturnValue(0);
  const lifetime = { cacheDuration: cache * 1000, validUntil: left * 1000 };
  expect(millisecondsToRefresh(lifetime, 3600)).toBe(expected * 1000);
});
