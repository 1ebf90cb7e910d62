import { discoveryPage } from './discovery-page.js';
import { MetadataUnavailableError } from './errors.js';
import { Federation } from './federation.js';
import { readMetadata } from './read.js';
import { fixedSource, type MetadataSource } from './source.js';
import { groupXml, idOf, providerXml } from './testing/metadata.js';

const HIDE = `<EntityAttributes xmlns="urn:oasis:names:tc:SAML:metadata:attribute">
  <Attribute xmlns="urn:oasis:names:tc:SAML:2.0:assertion" Name="http://macedir.org/entity-category">
    <AttributeValue>http://refeds.org/category/hide-from-discovery</AttributeValue>
  </Attribute></EntityAttributes>`;

const sourceOf = (...parts: string[]) =>
  fixedSource(readMetadata(Buffer.from(groupXml(parts)), 'unsigned'));
const federationOf = (...sources: MetadataSource[]) =>
  new Federation(new Map(sources.map((source, index) => [`${index}`, source])));
const fail = () => Promise.reject(new MetadataUnavailableError('there', 'it is down'));
const down = { find: fail, list: fail };

const campus = sourceOf(
  providerXml('tashkent', { displayName: 'Tashkent Institute' }),
  providerXml('ukc', { displayName: 'University of Kent' }),
  providerXml('ksu', { displayName: 'Kent State' }),
  providerXml('uzh', {
    displayName: 'University of Zurich',
    ui: '<mdui:DisplayName xml:lang="de">Universität Zürich</mdui:DisplayName><mdui:Keywords xml:lang="en">alpine+studies</mdui:Keywords>',
    roleExtensions:
      '<mdui:DiscoHints><mdui:DomainHint>Hint.example</mdui:DomainHint></mdui:DiscoHints>',
  }),
  providerXml('pl', { displayName: 'Łódź King’s School' }),
  providerXml('hidden', { displayName: 'Kent Test', extensions: HIDE }),
);

test.each([
  ['kent', ['Kent State', 'University of Kent', 'Tashkent Institute']],
  ['KENT univ', ['University of Kent']],
  ['universitat ZÜRICH', ['University of Zurich']],
  ['lodz kings', ['Łódź King’s School']],
  ['alpine', ['University of Zurich']],
  ['hint.example', ['University of Zurich']],
  ['ann@cs.ukc.example', ['University of Kent']],
  ['hidden.example', []],
  ['.*', []],
])('searching for %j finds %j', async (words, names) => {
  const found = await federationOf(campus).search(words, 10);
  expect(found.map(({ displayName }) => displayName)).toEqual(names);
});

test('the best matches survive the limit, wherever they stand', async () => {
  expect(await federationOf(campus).search('kent', 1)).toMatchObject([{ entityId: idOf('ksu') }]);
});

test('a hidden provider can still be named', async () => {
  expect(await federationOf(campus).find(idOf('hidden'))).toMatchObject({
    displayName: 'Kent Test',
  });
});

test('the first to list an entity ID speaks for it', async () => {
  const local = sourceOf(providerXml('ukc', { displayName: 'Ours' }), providerXml('ukc'));
  const both = federationOf(local, campus);
  expect(await both.find(idOf('ukc'))).toMatchObject({ displayName: 'Ours' });
  expect(await both.search('ukc.example', 10)).toMatchObject([{ displayName: 'Ours' }]);
  expect(await federationOf(local, down).find(idOf('ukc'))).toBeDefined();
  await expect(federationOf(down, local).find(idOf('ukc'))).rejects.toThrow('it is down');
});

test('there is an only provider if no source has, or might have, another', async () => {
  const one = sourceOf(providerXml('ukc'));
  expect(await federationOf(one, one).only()).toMatchObject({ entityId: idOf('ukc') });
  expect(await federationOf(one, campus).only()).toBeUndefined();
  expect(await federationOf(one, down).only()).toBeUndefined();
});

describe('the page', () => {
  const page = (source: MetadataSource, query: string, loginPath = '/login') =>
    discoveryPage({ providers: federationOf(source), query, loginPath });
  const many = sourceOf(...Array.from({ length: 25 }, (_, n) => providerXml(`u${n}`)));

  test('keeps the other parameters in the form and in each link', async () => {
    const html = await page(campus, 'state', '/login?target=%2Fa%3Fb%3D1&q=old&entityID=old');
    expect(html).toContain('<form method="get" action="/login"');
    expect(html.match(/<input type="hidden".*/g)).toEqual([
      '<input type="hidden" name="target" value="/a?b=1">',
    ]);
    expect(html.match(/href="[^"]*"/g)).toEqual([
      `href="/login?target=%2Fa%3Fb%3D1&#38;entityID=${encodeURIComponent(idOf('ksu'))}"`,
    ]);
  });

  test.each(['img', '"><img src=x>'])('keeps names, parameters and %j as text', async (query) => {
    const hostile = sourceOf(providerXml('x', { displayName: '&lt;img>' }));
    const html = await page(hostile, query, '/login?"><img>="><img>');
    expect(html).toContain('&#60;img');
    expect(html).not.toContain('<img');
  });

  test.each([
    [5, 'Choose where', campus, ''],
    [0, 'Search for', many, ''],
    [20, 'best 20', many, 'university'],
    [0, 'Nothing matches', campus, 'atlantis'],
    [1, '1 match', campus, idOf('ukc')],
    [0, 'not available', down, 'kent'],
  ])('lists %d and says %j', async (count, status, source, query) => {
    const html = await page(source, query);
    expect(html.split('<li>')).toHaveLength(count + 1);
    expect(html).toContain(status);
  });
});
