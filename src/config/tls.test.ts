import { X509Certificate } from 'node:crypto';
import { join } from 'node:path';
import { afterAll, expect, test } from '@jest/globals';
import { cleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import { Authority } from '../issuing/testing/pki.js';
import { Findings } from '../text/findings.js';
import { YamlDocument } from './document.js';
import { Sources } from './sources.js';
import { loadTls } from './tls.js';

afterAll(cleanUp);

const { pem, keyPem, certificate } = Authority.root();
const indented = (text: string) => text.replace(/^/gm, '    ');

async function load(files) {
  const document = new YamlDocument('', new Findings(join(scratchFolder(files), 'config.yaml')));
  const names = Object.fromEntries(Object.keys(files).map((key) => [key, key]));
  const options = await loadTls([], names, new Sources(document, new Map()), document);
  return { options, messages: document.findings.inFileOrder().map(({ message }) => message) };
}

test.each([
  ['indented', indented(pem)],
  ['DER', certificate.der],
  ['UTF-16', Buffer.from(`\uFEFF${pem}`, 'utf16le')],
])('a CA file that is %s reaches OpenSSL in a form that it reads', async (_name, ca) => {
  const { options } = await load({ ca });
  expect(new X509Certificate(options.ca as string).raw).toEqual(certificate.der);
});

test('an indented key and certificate can be used together', async () => {
  const { messages } = await load({ key: indented(keyPem), certificate: indented(pem) });
  expect(messages).toEqual([]);
});

test('a damaged certificate in a CA file is an error', async () => {
  const { options, messages } = await load({ ca: pem + pem.replace(/\n.*\n/, '\n') + pem });
  expect([options, messages]).toEqual([undefined, ['ca: ca is damaged at certificate 2 of 3']]);
});
