import { expect, test } from '@jest/globals';
import { readKeyFile } from './key-file.js';
import { Authority } from './testing/pki.js';

// PKCS#12 files come from OpenSSL and keytool, in e2e/interop/issued.test.ts.

const { key, keyPem, pem, certificate } = Authority.root('cn=Root', { key: 'rsa' });
const locked = { cipher: 'aes-256-cbc', passphrase: 'secret' };
const ENCRYPTED = [
  ['PKCS#8', key.export({ type: 'pkcs8', format: 'pem', ...locked })],
  ['PKCS#8 DER', key.export({ type: 'pkcs8', format: 'der', ...locked })],
  ['traditional PEM', key.export({ type: 'pkcs1', format: 'pem', ...locked })],
];
const neverAsked = () => Promise.reject(new Error('it asked for a password'));

test.each([
  ['PEM', keyPem],
  ['indented PEM with CRLF', keyPem.replace(/^/gm, '  ').replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\uFEFF${keyPem}`, 'utf16le')],
  ['PKCS#1 DER', key.export({ type: 'pkcs1', format: 'der' })],
])('reads %s without a password', async (_, content) => {
  const { keys } = await readKeyFile(Buffer.from(content), neverAsked);
  expect(keys[0].equals(key)).toBe(true);
});

test.each(ENCRYPTED)('decrypts %s with the right password only', async (_, content) => {
  const open = (password) => readKeyFile(Buffer.from(content), async () => password);
  expect((await open('secret')).keys[0].equals(key)).toBe(true);
  await expect(open('guess')).rejects.toThrow('the password is wrong');
});

test('finds the certificate in a bundle', async () => {
  const { certificates } = await readKeyFile(Buffer.from(pem + keyPem), neverAsked);
  expect(certificates.map(({ serial }) => serial)).toEqual([certificate.serial]);
});

test.each([
  ['nothing', '', 'holds no private key'],
  ['a certificate', certificate.der, 'holds no private key'],
  ['a key with lines missing', keyPem.split('\n').toSpliced(2, 3).join('\n'), 'is damaged'],
])('refuses %s', async (_, content, message) => {
  await expect(readKeyFile(Buffer.from(content), neverAsked)).rejects.toThrow(message);
});
