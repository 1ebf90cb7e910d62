import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SignedXml } from 'xml-crypto';
import { Authority } from '../src/issuing/testing/pki.js';
import { SITE } from '../src/policy/testing/policy-xml.js';
import { ADA, AFFILIATION_OID, SOA, startGridService, TOKEN } from './support/grid-service.js';
import { send } from './support/http.js';
import { cleanUp } from './support/scratch.js';
import { calloutRequest, envelope, EXTENSIONS, OPERATION, SOAP } from './support/soap.js';
import { XACML, xacmlRequest, type CalloutSketch, type XacmlSketch } from './support/soap.js';
import { until } from './support/until.js';

const BOB = 'cn=Bob,o=Example,c=GB';
const ROLE = `urn:oid:${AFFILIATION_OID}`;
const CERTIFICATE = 'urn:oid:2.5.4.58';
const COUNTER = 'https://grid.example.ac.uk:8443/wsrf/services/Counter';

let service: Awaited<ReturnType<typeof startGridService>>;
beforeAll(async () => {
  service = await startGridService();
});
afterAll(cleanUp);

const xacml = (sketch: XacmlSketch) => service.post('/xacml', xacmlRequest(sketch));
const callout = (sketch: CalloutSketch) => service.post('/saml', calloutRequest(sketch));

describe('XACML', () => {
  test.each<[string, XacmlSketch, string]>([
    ['a role from the SOA', { holds: [[ROLE, 'staff', SOA]] }, 'Permit'],
    ['a senior role', { holds: [[ROLE, 'faculty', SOA]] }, 'Permit'],
    ['a junior role', { holds: [[ROLE, 'member', SOA]] }, 'Deny'],
    ['the SOA in slash form', { holds: [[ROLE, 'staff', '/C=GB/O=Example/CN=SOA']] }, 'Permit'],
    ['a scope as issuer', { holds: [[ROLE, 'staff', 'shib:example.ac.uk']] }, 'Permit'],
    ['another issuer', { holds: [[ROLE, 'staff', BOB]] }, 'Deny'],
    ['an empty issuer', { holds: [[ROLE, 'staff', '']] }, 'Deny'],
    ['an unreadable issuer', { holds: [[ROLE, 'staff', 'the SOA']] }, 'Deny'],
    ['no issuer, so the caller vouches', { holds: [[ROLE, 'staff']] }, 'Permit'],
    ["the policy's name for the type", { holds: [['eduPersonAffiliation', 'staff']] }, 'Permit'],
    ['another attribute', { holds: [['urn:oid:2.5.4.12', 'staff']] }, 'Deny'],
    ['a role in the repository', { subject: ADA }, 'Permit'],
    ['roles given, so none pulled', { subject: ADA, holds: [[ROLE, 'member']] }, 'Deny'],
    ['nobody', { subject: undefined }, 'Deny'],
    ['a target on no site', { subject: ADA, target: COUNTER }, 'Permit'],
    ['a target in no rule', { target: `${SITE}/elsewhere` }, 'NotApplicable'],
    ['an argument', { target: '/print', action: 'POST', args: { size: 'A4' } }, 'Permit'],
    ['another argument', { target: '/print', action: 'POST', args: { size: 'A3' } }, 'Deny'],
    ['the environment', { target: '/floor', environment: { floor: '3' } }, 'Permit'],
  ])('%s', async (_, sketch, decision) => {
    const reply = await xacml({ subject: BOB, target: `${SITE}/staff`, ...sketch });
    expect(reply).toMatchObject({ status: 200, decision, code: 'ok' });
  });

  test('validates attribute certificates', async () => {
    const decide = async (value: string) =>
      (await xacml({ subject: BOB, target: '/staff', holds: [[CERTIFICATE, value]] })).decision;
    expect(await decide(service.certificateFor(BOB))).toBe('Permit');
    expect(await decide(service.certificateFor(ADA))).toBe('Deny');
    expect(await decide(service.certificateFor(BOB, Authority.root(SOA)))).toBe('Deny');
  });

  test('logs why an issuer was not believed', async () => {
    await xacml({ subject: 'eve', target: '/staff', holds: [[ROLE, 'staff', BOB]] });
    const line = await until(() => service.gateway.decisions.find(({ user }) => user === 'eve'));
    expect(line).toMatchObject({ protocol: 'xacml', discarded: [{ reason: 'untrusted-issuer' }] });
  });

  test('returns obligations', async () => {
    const { element } = await xacml({ target: '/tagged' });
    expect(element('Obligation').attributes.ObligationId).toMatch(/request-header$/);
    expect(element('AttributeAssignment')).toMatchObject({
      attributes: { AttributeId: 'x-tier' },
      text: expect.stringMatching(/^a.+b$/),
    });
  });

  test("does not lend an intermediary's roles to the user", async () => {
    const category = `<Subject SubjectCategory="${XACML}:subject-category:intermediary-subject">`;
    const request = xacmlRequest({ target: '/staff', holds: [[ROLE, 'staff']] });
    const reply = await service.post('/xacml', request.replace('<Subject>', category));
    expect(reply.decision).toBe('Deny');
  });

  const sound = xacmlRequest({ target: '/public' });
  test.each([
    ['no resource-id', xacmlRequest({}), 'missing-attribute'],
    ['no action-id', xacmlRequest({ target: '/public', action: '' }), 'missing-attribute'],
    ['a target that is no name', xacmlRequest({ target: '<b>' }), 'syntax-error'],
    ['a broken DN', xacmlRequest({ target: '/public', subject: 'cn=a,,' }), 'syntax-error'],
    ['two resources', sound.replace(/<Resource>.*<\/Resource>/, '$&$&'), 'syntax-error'],
    [
      'two actions',
      xacmlRequest({ target: '/public', args: { [`${XACML}:action:action-id`]: 'POST' } }),
      'syntax-error',
    ],
    [
      'a value of the wrong type',
      xacmlRequest({ target: '/floor', environment: { floor: 'top' } }),
      'processing-error',
    ],
  ])('%s is Indeterminate', async (_, request, code) => {
    const reply = await service.post('/xacml', request);
    expect(reply).toMatchObject({ status: 200, decision: 'Indeterminate', code });
  });
});

describe('the SAML call-out', () => {
  test.each<[string, Partial<CalloutSketch>, string]>([
    ['a DN with a role', { subject: ADA }, 'Permit'],
    ['the same in slash form', { subject: '/C=GB/O=Example/CN=Ada' }, 'Permit'],
    ['SAML 1.0', { subject: ADA, minorVersion: 0 }, 'Permit'],
    ['a DN with none', { subject: BOB }, 'Deny'],
    ['anyone', {}, 'Deny'],
    ['anyone, in public', { target: '/public', actions: ['GET', 'HEAD'] }, 'Permit'],
    ['a last action refused', { target: '/public', actions: ['GET', 'POST'] }, 'Deny'],
    ['a first action refused', { target: '/public', actions: ['POST', 'GET'] }, 'Deny'],
    ['a plain attribute as evidence', { subject: BOB, evidence: { [ROLE]: 'staff' } }, 'Deny'],
    ['a condition that cannot be evaluated', { target: '/floor' }, 'Indeterminate'],
    ['an obligation that it cannot be told', { target: '/tagged' }, 'Deny'],
  ])('%s', async (_, sketch, decision) => {
    for (const simple of [false, true]) {
      const reply = await callout({ target: COUNTER, simple, ...sketch });
      expect(reply).toMatchObject({ status: 200, decision, code: 'Success' });
    }
  });

  test('validates certificates in Evidence', async () => {
    const evidence = { attributeCertificateAttribute: service.certificateFor(BOB) };
    const decide = async (subject: string) =>
      (await callout({ subject, target: COUNTER, evidence })).decision;
    expect([await decide(BOB), await decide('cn=Eve')]).toEqual(['Permit', 'Deny']);
  });

  test('changes history only if every action is permitted', async () => {
    const decisions = [];
    for (const actions of [['GET', 'POST'], ['GET'], ['GET']]) {
      decisions.push((await callout({ subject: BOB, target: '/once', actions })).decision);
    }
    expect(decisions).toEqual(['Deny', 'Permit', 'Deny']);
  });

  test('repeats what was asked, as text, under a signature by the published key', async () => {
    const subject = '/O=<b>&"Sons"/CN=Zoë';
    const target = `${SITE}/public?a="1"&b=<2>`;
    const { element, body } = await callout({ subject, target, actions: ['</x>'] });
    expect(element('Response').attributes.InResponseTo).toBe('_request');
    expect(element('NameIdentifier').text).toBe(subject);
    expect(element('ConfirmationMethod').text).toMatch(/X509-PKI$/);
    expect(element('AuthorizationDecisionStatement').attributes.Resource).toBe(target);
    expect(element('Action')).toMatchObject({ text: '</x>', attributes: { Namespace: OPERATION } });

    const headers = { authorization: `Bearer ${TOKEN}` };
    const published = await send(service.gateway.serviceUrl, '/saml/certificate', { headers });
    const holds = (xml: string) => {
      const signature = new SignedXml({ publicCert: published.body, idAttribute: 'ResponseID' });
      signature.loadSignature(element('Signature').source);
      return signature.checkSignature(xml);
    };
    expect([holds(body), holds(body.replace('"Deny"', '"Permit"'))]).toEqual([true, false]);
  });

  test('gives a simple statement in the namespace that the client used', async () => {
    const typed = calloutRequest({ target: '/public', simple: true })
      .replace(/<RespondWith>.*<\/RespondWith>/, '')
      .replace(
        /<(o:Extended\w+)(.*)<\/\1>/,
        '<Query xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="$1Type"$2</Query>',
      );
    const { element } = await service.post('/saml', typed);
    expect(element('SimpleAuthorizationDecisionStatement').attributes).toEqual({
      'xmlns:ogsa': EXTENSIONS,
      Decision: 'Permit',
      InResponseTo: '_request',
    });
  });

  const sound = calloutRequest({ subject: ADA, target: '/public' });
  test.each([
    ['another version', sound.replace('MajorVersion="1"', 'MajorVersion="2"'), 'VersionMismatch'],
    ['a RequestID that is no name', sound.replace('_request', '&lt;'), 'Requester'],
    ['another query', sound.replaceAll('AuthorizationDecision', 'Attribute'), 'Requester'],
    ['no action', calloutRequest({ target: '/public', actions: [] }), 'Requester'],
    ['33 actions', calloutRequest({ target: '/', actions: Array(33).fill('GET') }), 'Requester'],
    ['a subject that is no DN', sound.replace(ADA, 'ada'), 'Requester'],
    ['a resource that is no name', calloutRequest({ target: 'counter' }), 'Requester'],
  ])('%s gets a status and no decision', async (_, request, code) => {
    const reply = await service.post('/saml', request);
    expect(reply).toMatchObject({ status: 200, code, decision: undefined });
  });
});

describe.each([
  ['/xacml', xacmlRequest({ target: '/public' })],
  ['/saml', calloutRequest({ target: '/public' })],
])('%s', (path, sound) => {
  const header = '<s:Header><h xmlns="urn:example" s:mustUnderstand="1"/></s:Header>';
  test.each([
    ['nothing', '', 500, 'Client'],
    ['JSON', '{}', 500, 'Client'],
    ['half a message', sound.slice(0, 200), 500, 'Client'],
    ['a DOCTYPE', `<!DOCTYPE a [<!ENTITY e "x">]>${sound}`, 500, 'Client'],
    ['another payload', envelope('<Request/>'), 500, 'Client'],
    [
      'SOAP 1.2',
      sound.replace(SOAP, 'http://www.w3.org/2003/05/soap-envelope'),
      500,
      'VersionMismatch',
    ],
    ['a binding header', sound.replace('<s:Body>', `${header}$&`), 500, 'MustUnderstand'],
    ['too much', sound + ' '.repeat(256 * 1024), 413, 'Client'],
  ])('%s gets a fault', async (_, body, status, code) => {
    expect(await service.post(path, body)).toMatchObject({ status, code, decision: undefined });
  });

  test('takes only POST, and only from a known caller', async () => {
    const headers = { authorization: 'Bearer another' };
    expect(await service.post(path, sound, { headers })).toMatchObject({
      status: 401,
      code: 'Client',
    });
    expect(await service.post(path, '', { method: 'GET' })).toMatchObject({ status: 405 });
  });

  test('reads UTF-16', async () => {
    const reply = await service.post(path, Buffer.from(`\uFEFF${sound}`, 'utf16le'));
    expect(reply.decision).toBe('Permit');
  });
});
