import { spawnSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { parseDn } from '../../src/names/parse-dn.js';
import { writeQuery } from '../../src/saml/attribute-query/query.js';
import { ADA, startGridService } from '../support/grid-service.js';
import { send } from '../support/http.js';
import { newKey, SAML } from '../support/identity-provider.js';
import { cleanUp, scratchFolder } from '../support/scratch.js';
import { calloutRequest, EXTENSIONS, SAML_1, SOAP, xacmlRequest } from '../support/soap.js';
import { freePort, SET_UP_MILLISECONDS, startProcess } from './servers/process.js';

const US = 'https://www.example.ac.uk/permis';
const DS = 'http://www.w3.org/2000/09/xmldsig#';
const XML = '/usr/share/xml';
const ownKey = newKey('gateway');
const authorityKey = newKey('authority');
const dnOf = (name: string) => parseDn(`cn=${name},ou=Grid,o=Example,c=GB`).text;

const METADATA = `<EntityDescriptor xmlns="${SAML}:metadata" entityID="${US}">
  <SPSSODescriptor protocolSupportEnumeration="${SAML}:protocol">
    <KeyDescriptor use="signing"><KeyInfo xmlns="${DS}"><X509Data>
      <X509Certificate>${ownKey.certificate.der.toString('base64')}</X509Certificate>
    </X509Data></KeyInfo></KeyDescriptor>
    <AssertionConsumerService Binding="${SAML}:bindings:HTTP-POST" Location="${US}" index="0"/>
  </SPSSODescriptor>
</EntityDescriptor>`;

/** Debian's schemas. It has none for GFD.66, so the simple statement is declared here. */
const schemaFor = (version: string) => `<schema xmlns="http://www.w3.org/2001/XMLSchema"
    xmlns:saml="${SAML_1}:assertion" targetNamespace="${EXTENSIONS}">
  <import namespace="${SOAP}" schemaLocation="${XML}/xmltooling/soap-envelope.xsd"/>
  <import namespace="${DS}" schemaLocation="${XML}/xmltooling/xmldsig-core-schema.xsd"/>
  <import namespace="${SAML_1}:assertion"
    schemaLocation="${XML}/opensaml/cs-sstc-schema-assertion-${version}.xsd"/>
  <import namespace="${SAML_1}:protocol"
    schemaLocation="${XML}/opensaml/cs-sstc-schema-protocol-${version}.xsd"/>
  <element name="SimpleAuthorizationDecisionStatement" substitutionGroup="saml:SubjectStatement">
    <complexType><complexContent><extension base="saml:SubjectStatementAbstractType">
      <attribute name="Decision" type="saml:DecisionType" use="required"/>
      <attribute name="InResponseTo" type="string"/>
    </extension></complexContent></complexType>
  </element>
</schema>`;

let service: Awaited<ReturnType<typeof startGridService>>;
let authorityUrl: string;

beforeAll(async () => {
  const port = await freePort();
  const folder = scratchFolder({
    'authority.key': authorityKey.keyPem,
    'authority.crt': authorityKey.pem,
    'gateway.xml': METADATA,
    'users.json': JSON.stringify({
      [dnOf('Ann')]: {
        eduPersonScopedAffiliation: ['member@example.ac.uk', 'staff@example.ac.uk'],
      },
      [dnOf('Sam')]: { eduPersonScopedAffiliation: ['student@example.ac.uk'] },
    }),
  });
  const script = fileURLToPath(new URL('servers/attribute-authority.py', import.meta.url));
  await startProcess(['/usr/bin/python3', script, String(port)], { folder, listensOn: port });
  authorityUrl = `http://127.0.0.1:${port}/query`;
  const attributeAuthorities = {
    entityId: 'https://idp.example.ac.uk/idp',
    url: authorityUrl,
    certificates: 'authority.crt',
    scopes: 'example.ac.uk',
    subtrees: 'ou=Grid,o=Example,c=GB',
    timeoutSeconds: 25,
  };
  service = await startGridService(
    { grid: { key: 'own.key', certificate: 'own.crt', attributeAuthorities } },
    { 'own.key': ownKey.keyPem, 'own.crt': ownKey.pem, 'authority.crt': authorityKey.pem },
  );
}, SET_UP_MILLISECONDS);
afterAll(cleanUp);

test.each([
  ['Ann', 'Permit'],
  ['Sam', 'Deny'],
  ['Nobody', 'Deny'],
])('by what pysaml2 says, %s gets %s', async (name, decision) => {
  const request = xacmlRequest({ subject: dnOf(name), target: '/staff' });
  expect(await service.post('/xacml', request)).toMatchObject({ decision });
});

test("pysaml2 answers only a query that the gateway's key has signed", async () => {
  const ask = async ({ key, pem }: typeof ownKey) => {
    const keys = async () => ({ key, certificate: new X509Certificate(pem) });
    const { message } = await writeQuery(parseDn(dnOf('Ann')), authorityUrl, {
      entityId: US,
      keys,
    });
    return (await send(authorityUrl, '/query', { method: 'POST', body: message })).body;
  };
  expect(await ask(ownKey)).toContain('staff@example.ac.uk');
  await expect(ask(authorityKey)).rejects.toThrow('socket hang up');
});

describe.each([
  [1, '1.1'],
  [0, '01'],
])('a SAML 1.%d reply', (minorVersion, version) => {
  function check(reply: string) {
    const files = { 'reply.xml': reply, 'all.xsd': schemaFor(version), 'own.crt': ownKey.pem };
    const cwd = scratchFolder(files);
    const run = (command: string, ...args: string[]) => {
      const { status, stderr } = spawnSync(command, [...args, 'reply.xml'], { cwd });
      return status === 0 ? 'good' : String(stderr);
    };
    const id = ['--id-attr:ResponseID', `${SAML_1}:protocol:Response`];
    const key = ['--pubkey-cert-pem', 'own.crt', '--enabled-key-data', 'key-name'];
    return {
      schema: run('xmllint', '--nonet', '--noout', '--schema', 'all.xsd'),
      signature: run('xmlsec1', '--verify', ...key, ...id),
    };
  }
  const replyTo = (sketch: object) =>
    service.post('/saml', calloutRequest({ target: '/staff', minorVersion, ...sketch }));

  test.each([
    ['Permit', { subject: ADA, actions: ['GET', 'HEAD'] }],
    ['Permit', { subject: ADA, simple: true }],
    ['Deny', { subject: '/O=<Zoë> & "Sons"', actions: ['a\r\n\t\u2028b'] }],
    [undefined, { actions: [] }],
  ])('of %s to %j is valid, and its signature holds', async (decision, sketch) => {
    const reply = await replyTo(sketch);
    expect(reply.decision).toBe(decision);
    expect(check(reply.body)).toEqual({ schema: 'good', signature: 'good' });
  });

  test('fails both checks once it is altered', async () => {
    const { body } = await replyTo({});
    expect(check(body.replace('"Deny"', '"Perhaps"'))).toEqual({
      schema: expect.stringContaining('Perhaps'),
      signature: expect.stringContaining('FAIL'),
    });
  });
});
