import { join } from 'node:path';
import { stringify } from 'yaml';
import { cleanUp, onCleanUp, scratchFolder, writeFiles } from '../../../e2e/support/scratch.js';
import { until } from '../../../e2e/support/until.js';
import type { Federation } from '../../federation/federation.js';
import {
  groupXml,
  idOf,
  providerKey,
  providerXml,
  publisher,
  signed,
} from '../../federation/testing/metadata.js';
import { recordingLog, startPublisher } from '../../federation/testing/publisher.js';
import { Authority } from '../../issuing/testing/pki.js';
import { Findings, formatFinding } from '../../text/findings.js';
import { YamlDocument } from '../document.js';
import { section } from '../fields.js';
import { Sources } from '../sources.js';
import { buildProviders } from './metadata.js';
import { metadataSources } from './section.js';

afterEach(cleanUp);

const kent = providerXml('kent');
const FILES = {
  'idp.xml': kent,
  'signed.xml': signed(kent),
  'broken.xml': `\n\n${kent.replace('</Extensions>', '</Extension>')}`,
  'keyless.xml': providerXml('kent', { keys: '' }),
  'mixed.xml': groupXml([kent, providerXml('york', { keys: '' })]),
  'scopeless.xml': providerXml('kent', { scopes: '' }),
  'pattern.xml': providerXml('kent', { scopes: '<shibmd:Scope regexp="true">.+</shibmd:Scope>' }),
  'few-scopes.xml': groupXml([
    kent,
    ...['york', 'bath', 'hull'].map((name) => providerXml(name, { scopes: '' })),
  ]),
  'federation.crt': publisher.pem,
  'other.crt': providerKey.pem,
  'edwards.crt': Authority.root('cn=Edwards', { key: 'ed25519' }).pem,
};

async function build(metadata: unknown, folder = scratchFolder(FILES), previous?: Federation) {
  const findings = new Findings(join(folder, 'gateway.yaml'));
  const document = new YamlDocument(stringify({ saml: { metadata } }), findings);
  const config = document.read(section({ saml: section({ metadata: metadataSources }) }));
  const states = new Map();
  const loading = { document, sources: new Sources(document, states) };
  const providers =
    config &&
    (await buildProviders(config.saml.metadata, loading, { stateFolder: 'data', previous }));
  onCleanUp(() => providers?.stop());
  const said = findings
    .inFileOrder()
    .map((each) => formatFinding(each).replaceAll(`${folder}/`, ''));
  return { providers, said, states, folder };
}

test.each([
  [{ file: 'idp.xml' }],
  [{ file: 'pattern.xml' }],
  [[{ file: 'signed.xml', signer: ['other.crt', 'federation.crt'] }]],
])('reads %j without being started', async (metadata) => {
  const { providers, said } = await build(metadata);
  expect(said).toEqual([]);
  expect(await providers.only()).toMatchObject({ entityId: idOf('kent') });
});

test.each([
  [[], /at least one source/],
  [[{}], /exactly one of file, url and mdq/],
  [[{ file: 'idp.xml', url: 'https://md.example' }], /exactly one/],
  [[{ url: 'https://md.example' }], /needs a signer/],
  [[{ mdq: 'https://md.example' }], /needs a signer/],
  [[{ file: 'idp.xml', signer: [] }], /needs a signer/],
  [[{ url: 'ftp://md.example', signer: 'federation.crt' }], /expected an http/],
  [[{ file: 'idp.xml', refreshSeconds: 5 }], /no effect on a file/],
  [[{ file: 'none.xml' }], /gateway.yaml:3:.*none.xml: there is no such file/],
  [[{ file: 'broken.xml' }], /gateway.yaml:3:.*broken.xml:4:\d+: it is not well-formed/],
  [[{ file: 'keyless.xml' }], /error: .*no readable X509Certificate/],
  [[{ file: 'mixed.xml' }], /warning: .*york.* is left out/],
  [[{ file: 'scopeless.xml' }], /warning: .*no shibmd:Scope for ".*kent.*", so eppn/],
  [[{ file: 'few-scopes.xml' }], /warning: .*no shibmd:Scope for ".*york.*" and 2 more/],
  [[{ file: 'idp.xml', signer: 'federation.crt' }], /it is not signed/],
  [[{ file: 'signed.xml', signer: 'other.crt' }], /not made by the configured signer/],
  [[{ file: 'signed.xml', signer: 'idp.xml' }], /gateway.yaml:4:.*cannot use idp.xml/],
  [[{ file: 'signed.xml', signer: 'edwards.crt' }], /must be EC, or RSA/],
])('says what is wrong with %j', async (metadata, expected) => {
  expect((await build(metadata)).said).toEqual([expect.stringMatching(expected)]);
});

test('a reload keeps a file that is unchanged, and goes on watching it', async () => {
  const list = [{ file: 'idp.xml' }];
  const { providers, folder } = await build(list);
  const second = await build(list, folder, providers);
  expect(await second.providers.only()).toBe(await providers.only());
  expect([...second.states.keys()]).toEqual([join(folder, 'idp.xml')]);

  writeFiles(folder, { 'idp.xml': providerXml('lancaster') });
  const third = await build(list, folder, second.providers);
  expect(await third.providers.only()).toMatchObject({ entityId: idOf('lancaster') });
});

test('a download begins at the start, outlives a reload, and ends with its signer', async () => {
  const server = await startPublisher({ '/': signed(kent) });
  const list = [{ url: server.url, signer: 'federation.crt', refreshSeconds: 0.05 }];
  const { providers, folder } = await build(list);
  await expect(providers.find(idOf('kent'))).rejects.toThrow('has not been fetched');
  expect(server.requests).toEqual([]);
  providers.start(recordingLog());
  const found = await providers.find(idOf('kent'));

  const second = (await build(list, folder, providers)).providers;
  second.start(recordingLog());
  providers.stop();
  expect(await second.find(idOf('kent'))).toBe(found);
  server.pages['/'] = signed(providerXml('york'));
  await until(() => second.find(idOf('york')));

  writeFiles(folder, { 'federation.crt': providerKey.pem });
  const third = (await build(list, folder, second)).providers;
  third.start(recordingLog());
  await expect(third.find(idOf('york'))).rejects.toThrow('not made by the configured signer');
});
