import { jest } from '@jest/globals';
import { cleanUp } from '../../e2e/support/scratch.js';
import { MAX_BURST, QueryService } from './query-service.js';
import { groupXml, idOf, providerXml, publisher, signed, validFor } from './testing/metadata.js';
import { recordingLog, startPublisher } from './testing/publisher.js';

const KENT = '/mdq/entities/https%3A%2F%2Fidp.kent.example%2Fidp';
const kent = (hours: number, options = {}) =>
  signed(providerXml('kent', { attributes: validFor(hours), ...options }));

let now: number;
const passMinutes = (minutes: number) => (now += minutes * 60_000);
beforeEach(() => {
  now = Date.now();
  jest.spyOn(Date, 'now').mockImplementation(() => now);
});
afterEach(() => (jest.restoreAllMocks(), cleanUp()));

async function start(page: string | number = kent(24)) {
  const server = await startPublisher({ [KENT]: page });
  const signers = [publisher.certificate.publicKey];
  const service = new QueryService({
    url: new URL(`${server.url}/mdq/`),
    signers,
    refreshSeconds: 3600,
  });
  const log = recordingLog();
  service.run(log, new AbortController().signal);
  return { ...server, service, log, find: (name: string) => service.find(idOf(name)) };
}

test('asks once for many callers, and again only when the answer is due', async () => {
  const { find, requests } = await start(kent(24, { roleAttributes: 'cacheDuration="PT10M"' }));
  const found = await Promise.all([find('kent'), find('kent')]);
  expect(found).toMatchObject([{ entityId: idOf('kent') }, { entityId: idOf('kent') }]);
  passMinutes(9);
  await find('kent');
  expect(requests).toEqual([{ path: KENT, status: 200 }]);
  passMinutes(2);
  expect(await find('kent')).toBe(found[0]);
  expect(requests.map(({ status }) => status)).toEqual([200, 304]);
});

test.each([
  ['unknown', 404],
  ['no identity provider', signed(providerXml('kent').replaceAll('IDPSSO', 'SPSSO'))],
])('remembers for a minute that an entity is %s', async (_, page) => {
  const { find, requests, pages } = await start(page);
  expect([await find('kent'), await find('kent')]).toEqual([undefined, undefined]);
  expect(requests).toHaveLength(1);
  pages[KENT] = kent(24);
  passMinutes(1);
  expect(await find('kent')).toBeDefined();
});

test.each([
  ['for another entity', signed(providerXml('york')), `describes "${idOf('york')}"`],
  ['for a group', signed(groupXml([providerXml('kent')])), 'describes a group'],
  ['unsigned', providerXml('kent'), 'not signed'],
  ['altered', kent(24).replace('/sso', '/other'), 'altered'],
  ['expired', kent(-1), 'expired'],
  ['oversized', ' '.repeat(2 ** 20 + 1), 'limit of 1 MiB'],
  ['an error', 500, 'answered 500'],
])('rejects an answer that is %s', async (_, page, reason) => {
  const { find, log } = await start(page);
  await expect(find('kent')).rejects.toThrow(reason);
  expect(log.lines).toMatchObject([
    { entityId: idOf('kent'), reason: expect.stringContaining(reason) },
  ]);
});

test.each([
  ['is down', 503],
  ['replays an older answer', kent(12, { displayName: 'Old' })],
])('serves the last good answer until it expires, while the service %s', async (_, page) => {
  const { find, pages, requests } = await start();
  const good = await find('kent');
  pages[KENT] = page;
  passMinutes(61);
  expect([await find('kent'), await find('kent')]).toEqual([good, good]);
  expect(requests).toHaveLength(2);
  passMinutes(24 * 60);
  await expect(find('kent')).rejects.toThrow('there is no metadata');
});

test('drops a provider that has been withdrawn', async () => {
  const { find, pages } = await start();
  await find('kent');
  pages[KENT] = 404;
  passMinutes(61);
  expect(await find('kent')).toBeUndefined();
});

test('rations questions about strangers, while known providers are still refreshed', async () => {
  const { find, pages, requests } = await start();
  await find('kent');
  passMinutes(61);
  const flood = await Promise.allSettled(Array.from({ length: 200 }, (_, n) => find(`x${n}`)));
  expect(flood.filter(({ status }) => status === 'fulfilled')).toHaveLength(MAX_BURST);
  expect(requests).toHaveLength(1 + MAX_BURST);
  pages[KENT] = kent(24, { displayName: 'Renamed' });
  expect(await find('kent')).toMatchObject({ displayName: 'Renamed' });
  passMinutes(1);
  expect(await find('york')).toBeUndefined();
});

test.each(['', '.', '..', 'a\nb', '\ud800', 'x'.repeat(1025)])(
  'never asks for name %#',
  async (id) => {
    const { service, requests } = await start();
    expect(await service.find(id)).toBeUndefined();
    expect(requests).toEqual([]);
  },
);
