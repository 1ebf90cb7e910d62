import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import {
  ENVELOPED,
  EXCLUSIVE,
  publisher,
  RSA_SHA256,
  SHA256,
} from '../../src/federation/testing/metadata.js';
import { scratchFolder } from '../support/scratch.js';

/** For xmlsec1 to fill in. It goes first inside a root that has ID="root". */
export function signatureTemplate({
  uri = '#root',
  method = RSA_SHA256,
  digest = SHA256,
  canonicalisation = EXCLUSIVE,
  prefixes = [] as string[],
} = {}) {
  const inclusive = prefixes.length
    ? `<InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="${prefixes.join(' ')}"/>`
    : '';
  return `<ds:Signature><ds:SignedInfo><!-- <signed> & sealed -->
  <ds:CanonicalizationMethod Algorithm="${canonicalisation}">${inclusive}</ds:CanonicalizationMethod>
  <ds:SignatureMethod Algorithm="${method}"/>
  <ds:Reference URI="${uri}">
    <ds:Transforms>
      <ds:Transform Algorithm="${ENVELOPED}"/>
      <ds:Transform Algorithm="${canonicalisation}">${inclusive}</ds:Transform>
    </ds:Transforms>
    <ds:DigestMethod Algorithm="${digest}"/><ds:DigestValue/>
  </ds:Reference>
</ds:SignedInfo><ds:SignatureValue/></ds:Signature>`;
}

export function signWithXmlsec(template: string, signer = publisher) {
  const cwd = scratchFolder({ 'template.xml': template, 'signer.key': signer.keyPem });
  const root = 'urn:oasis:names:tc:SAML:2.0:metadata:EntitiesDescriptor';
  const options = ['--privkey-pem', 'signer.key', '--id-attr:ID', root, '--output', 'signed.xml'];
  execFileSync('xmlsec1', ['--sign', ...options, 'template.xml'], { cwd });
  return readFileSync(join(cwd, 'signed.xml'));
}
