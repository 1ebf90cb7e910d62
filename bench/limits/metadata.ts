import { gzipSync } from 'node:zlib';
import { startOrigin } from '../../e2e/support/origin.js';
import { download } from '../../src/federation/download.js';
import { MAX_METADATA_BYTES, readMetadata } from '../../src/federation/read.js';
import { scopeTest } from '../../src/federation/scopes.js';
import {
  groupXml,
  idOf,
  providerXml,
  publisher,
  signed,
} from '../../src/federation/testing/metadata.js';
import { filled } from './on-disk.js';
import { limit, MiB, nested, reading, shape, times } from './trial.js';

function read(content: Buffer) {
  const [reason] = readMetadata(content, 'unsigned').skipped;
  if (reason) throw new Error(reason.replace(/^".*" is/, 'it is'));
}
const metadata = (make: (size: number) => string) => reading(read, (n) => Buffer.from(make(n)));
const extended = (make: (size: number) => string) =>
  metadata((n) => providerXml('a', { extensions: make(n) }));

/** Anyone on the way can add to a signed document. It is canonicalised before that shows. */
const SIGNED = signed(groupXml([providerXml('a')]));
const tampered = (make: (size: number) => string) =>
  reading(
    (content) => readMetadata(content, [publisher.certificate.publicKey]),
    (n) => Buffer.from(SIGNED.replace('<Extensions', `${make(n)}$&`)),
  );

/** Logos as data URLs make up the bulk of real aggregates too. */
const LOGO = `<mdui:Logo height="1" width="1">data:,${'A'.repeat(60_000)}</mdui:Logo>`;
const aggregate = filled((n) => providerXml(`p${n}`, { ui: LOGO }), ...groupXml(['|']).split('|'));

export const trials = [
  limit(
    'Metadata, bytes after decompression',
    256 * MiB,
    /limit of 256 MiB/,
    async (size) => {
      const body =
        size > 256 * MiB
          ? Buffer.concat(Array(size / MiB).fill(gzipSync(Buffer.alloc(MiB, ' '))))
          : gzipSync(aggregate(size), { level: 1 });
      const { url } = await startOrigin((_, response) => {
        response.writeHead(200, { 'content-encoding': 'gzip' }).end(body);
      });
      const options = { ca: undefined, maxBytes: MAX_METADATA_BYTES, timeoutSeconds: 600 };
      return async () => read((await download(new URL(url), options))['bytes']);
    },
    { far: 16_384 * MiB },
  ),
  limit(
    'Metadata, characters in an entity',
    4_000_000,
    /longer than 4000000/,
    extended((n) => '<a/>'.repeat((n - 2000) / 4)),
    { far: 40_000_000 },
  ),
  limit(
    'Metadata, nesting',
    64,
    /nested more than 64/,
    extended((n) => nested(n - 2, '<a>', '</a>')),
    { far: 1_000_000 },
  ),
  limit(
    'Metadata, characters in an entity ID',
    1024,
    /too long/,
    metadata((n) => providerXml('a').replace(idOf('a'), 'urn:'.padEnd(n, 'a'))),
  ),
  limit(
    'Metadata, characters in a namespace',
    1024,
    /longer than 1024/,
    extended((n) => `<a xmlns="${'urn:'.padEnd(n, 'a')}"/>`),
  ),

  shape(
    'Metadata, attributes on one element',
    200_000,
    tampered((count) => `<a${times(count, (n) => ` a${n}=""`)}/>`),
    /altered/,
  ),
  shape(
    'Metadata, namespaces in use above as many elements',
    40_000,
    tampered(
      (count) =>
        `<a${times(count, (n) => ` xmlns:n${n}="u${n}" n${n}:a=""`)}>${'<b xmlns="c"/>'.repeat(count)}</a>`,
    ),
    /altered/,
  ),
  shape(
    'Metadata, scopes and names of one provider',
    20_000,
    metadata((count) =>
      providerXml('a', {
        scopes: times(count, (n) => `<shibmd:Scope>${n}.example</shibmd:Scope>`),
        ui: times(count, (n) => `<mdui:DisplayName xml:lang="de">${n}</mdui:DisplayName>`),
      }),
    ),
  ),
  shape('Metadata, scopes tried on a pattern that backtracks', 1000, (count) => () => {
    const allows = scopeTest({ literals: [], patterns: ['(a+)+b'] });
    for (let n = 0; n < count; n++) allows('a'.repeat(200) + n);
  }),
].flat();
