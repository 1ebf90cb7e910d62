import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import * as der from '../src/issuing/der.js';
import { pushed } from '../src/issuing/testing/pki.js';
import { readHoldings } from '../src/x509/holdings.js';
import { Extension } from '../src/x509/oids.js';
import { permis } from './support/cli.js';
import { API, asFiles, dnOf, inDays, iso, MANAGER, SERVICE, SOA } from './support/delegating.js';
import {
  ca,
  delegatingPolicy,
  service,
  soa,
  startDelegating,
  termsFor,
} from './support/delegating.js';
import { CONFIG_FILE } from './support/gateway.js';
import { startSaml, Visitor } from './support/saml.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const END = inDays(10);
const holds = (name, roles, delegationSteps, options = {}) =>
  soa.issue(dnOf(name), roles, { delegationSteps, notAfter: END, ...options });
/** Every moment from 2020 on, written as a time specification. */
const since2020 = {
  oid: Extension.timeSpecification,
  critical: true,
  value: der.sequence(der.sequence(der.tagged(0, der.generalizedTime(Date.UTC(2020, 0))))),
};
const rector = ca.certify(dnOf('Rector'));
const HELD = [
  holds('Ann', ['Researcher'], 4),
  holds('Una', ['Staff'], 0),
  holds('Dean', ['Dean'], 1),
  holds('Aud', ['Auditor'], 0),
  holds('Two', ['Professor'], 1, { notAfter: inDays(2) }),
  holds('Two', ['Staff'], 3),
  holds('Fenced', ['Staff'], 2, { excluded: [dnOf('Out')] }),
  holds('Aimed', ['Staff'], 1, { targets: [{ kind: 'dns', text: 'www.example.ac.uk' }] }),
  holds('Timed', ['Staff'], 1, { extensions: [since2020] }),
  rector.issue(SERVICE, ['Staff'], { delegationSteps: Infinity }),
];
const certificateIn = ({ json }) => readHoldings(json.certificate).attributeCertificates[0];
const outcome = ({ status, json }) => `${status} ${json.reason}`;

afterAll(cleanUp);

describe('a service that narrows', () => {
  let gateway: Awaited<ReturnType<typeof startDelegating>>;
  const as = (name: string, headers?: object) => gateway.as(name, headers);
  beforeAll(async () => {
    const config = {
      nameMapping: { template: 'uid={user},ou=staff,o=Example,c=GB' },
      console: { policy: 'console.xml' },
    };
    gateway = await startDelegating(config, { ...asFiles(HELD), 'acs/rector.crt': rector.pem });
  }, 120_000);

  test('a role counts as soon as it is given, and not once it is revoked, even if pushed', async () => {
    expect(await as('Bo').enters()).toBe(401);
    const given = await as('Ann').give('Bo');
    expect(given.status).toBe(201);
    expect(given.json).toMatchObject({ issuer: SERVICE, delegator: dnOf('Ann'), narrowed: [] });
    const pushing = as('Bo', { attributeCertificateAttribute: given.json.certificate });
    expect([await as('Bo').enters(), await pushing.enters()]).toEqual([200, 200]);
    const [received] = (await as('Bo').list()).received;
    expect(received.chain.map(({ from, to }) => `${from.name}>${to.name}`)).toEqual([
      'Registrar>Ann',
      'Ann>Bo',
    ]);

    expect((await as('Ann').revoke(given)).status).toBe(200);
    const reached = gateway.origin.received.length;
    expect([await as('Bo').enters(), await pushing.enters()]).toEqual([401, 401]);
    expect(gateway.origin.received).toHaveLength(reached);
    expect((await as('Ann').list()).given).toMatchObject([
      { serial: given.json.serial, status: 'revoked' },
    ]);

    const { stdout } = await permis([
      'audit',
      'search',
      '--json',
      '--config',
      join(gateway.folder, CONFIG_FILE),
    ]);
    expect(stdout.match(/\w+-certificate/g).sort()).toEqual([
      'issue-certificate',
      'revoke-certificate',
    ]);
    expect(stdout).toContain(given.json.serial);
  }, 120_000);

  test.each([
    ['Nobody', 'X', {}, '403 no-authority'],
    ['Una', 'X', {}, '403 no-authority'],
    ['Ann', 'X', { roles: ['Auditor'] }, '403 role-not-held'],
    ['Ann', 'ANN', {}, '403 holder-is-delegator'],
    ['Ann', 'uid=ann,ou=staff,o=Example,c=GB', {}, '403 holder-is-delegator'],
    ['Ann', SERVICE, {}, '403 holder-is-dis-or-soa'],
    ['Ann', SOA, {}, '403 holder-is-dis-or-soa'],
    ['Ann', dnOf('X', 'guests'), {}, '403 holder-outside-domain'],
    ['Fenced', 'Out', {}, '403 outside-name-constraints'],
    ['Timed', 'X', {}, '403 cannot-carry-restriction'],
    ['Dean', 'X', { roles: ['Dean'] }, '403 service-lacks-authority'],
    ['Two', 'Aud', { roles: ['Professor'] }, '403 conflicting-roles'],
    ['Aimed', 'X', { noAssertion: true, delegate: 1 }, '403 delegation-too-deep'],
    ['Ann', 'X', { notAfter: iso(inDays(-1)) }, '400 bad-validity'],
    ['Ann', 'X', { notBefore: '11d', notAfter: '12d' }, '400 bad-validity'],
    ['Ann', 'X', { roles: ['colour=red'] }, '400 unknown-role-type'],
    ['Ann', 'X', { roles: [] }, '400 malformed-request'],
    ['Ann', 'X', { notAfter: 'soon' }, '400 malformed-request'],
    ['Ann', 'X', { delegate: -1 }, '400 malformed-request'],
    ['Ann', 'X', { onBehalfOf: SOA }, '400 malformed-request'],
    ['Ann', 'cn=,,', {}, '400 malformed-request'],
  ])('%s giving to %s with %j gets %s', async (from, to, terms, expected) => {
    expect(outcome(await as(from).give(to, terms))).toBe(expected);
    expect(await as('X').enters()).toBe(401);
  });

  test('a write needs a login and a page of this site', async () => {
    const body = JSON.stringify(termsFor('X'));
    expect((await gateway.send(API, { method: 'POST', body })).status).toBe(401);
    expect(outcome(await as('Ann', { Origin: 'https://elsewhere.example' }).give('X'))).toBe(
      '403 foreign-origin',
    );
    expect((await as('Ann', { 'Content-Type': 'text/plain' }).give('X')).status).toBe(415);
    expect(outcome(await as('Una').send('GET', '/.permis/delegation/people?q=an'))).toBe(
      '403 no-authority',
    );
  });

  test('too much is cut to what one grant allows, and never mixed from two', async () => {
    const { json } = await as('Two').give('Cy', {
      roles: ['Professor'],
      notAfter: '50d',
      delegate: 2,
    });
    expect(json).toMatchObject({
      roles: ['permisRole=Professor'],
      notAfter: iso(HELD[4].notAfter),
      delegate: 0,
    });
    expect(json.narrowed.map(({ term }) => term)).toEqual(['notAfter', 'delegate']);
    const junior = await as('Ann').give('Cy2', { roles: ['Professor'], delegate: 'unlimited' });
    expect(junior.json).toMatchObject({ roles: ['permisRole=Researcher'], delegate: 3 });
  });

  test('targets and name constraints carry down', async () => {
    expect(certificateIn(await as('Aimed').give('Di')).targets).toEqual(HELD[7].targets);
    await as('Fenced').give('Ed', { delegate: 1 });
    expect(outcome(await as('Ed').give('Out'))).toBe('403 outside-name-constraints');
    expect((await as('Ed').give('In')).status).toBe(201);
    expect(outcome(await as('In').give('X'))).toBe('403 no-authority');
  });

  test("the service's wider domain is not lent to those whom it signs for", async () => {
    const guest = dnOf('Guest', 'guests');
    await as('Ann').give('Eve', { delegate: 1 });
    expect(outcome(await as('Eve').give(guest))).toBe('403 holder-outside-domain');
    expect((await as('Rector').give(guest)).status).toBe(201);
  });

  test('a search finds holders by name, and a newcomer by login name', async () => {
    const found = async (text) =>
      (await as('Ann').send('GET', `/.permis/delegation/people?q=${text}`)).json.people;
    expect(await found('FENC')).toEqual([{ dn: dnOf('Fenced'), name: 'Fenced' }]);
    expect(await found('newt')).toMatchObject([{ dn: 'uid=newt,ou=staff,o=Example,c=GB' }]);
  });

  test('a pushed certificate gives the right to delegate, and a later start is kept', async () => {
    const attributeCertificateAttribute = pushed(holds('Pat', ['Staff'], 1));
    const given = await as('Pat', { attributeCertificateAttribute }).give('Fay', {
      notBefore: '1d',
    });
    expect([given.status, await as('Fay').enters()]).toEqual([201, 401]);
  });

  test('nothing goes back up, under any name, even once the middle is revoked', async () => {
    const first = await as('Ann').give('Gil', { delegate: 3 });
    await as('Gil').give('Hal', { delegate: 2 });
    await as('Hal').give('Ida', { delegate: 1 });
    expect(outcome(await as('Hal').revoke(first))).toBe('403 may-not-revoke');
    await as('Ann').revoke(first);
    expect([await as('Gil').enters(), await as('Ida').enters()]).toEqual([401, 200]);
    for (const above of ['Hal', 'Gil', 'Ann', 'uid=Ann,ou=staff,o=Example,c=GB']) {
      expect(outcome(await as('Ida').give(above))).toBe('403 delegation-loop');
    }
    const [{ chain }] = (await as('Ida').list()).received;
    expect(chain.filter((step) => step.isSinceRevoked).map(({ to }) => to.name)).toEqual(['Gil']);
    const saved = { attributeCertificateAttribute: first.json.certificate };
    expect(outcome(await as('Gil', saved).give('X'))).toBe('403 no-authority');
  });

  test.each([
    ['Jo', 200],
    [SOA, 200],
    [SERVICE, 200],
    ['Fenced', 200],
    ['Una', 403],
    ['Dean', 403],
  ])('%s revoking what Ann gave Jo gets %d', async (name, status) => {
    const given = await as('Ann').give('Jo');
    expect((await as(name).revoke(given)).status).toBe(status);
    expect(await as('Jo').enters()).toBe(status === 200 ? 401 : 200);
    await as('Ann').revoke(given);
  });

  test('writes at once keep to the limit, and lose no revocation', async () => {
    const all = await Promise.all(Array.from({ length: 12 }, () => as('Ann').give('Kit')));
    const given = all.filter(({ status }) => status === 201);
    expect(all.filter((each) => !given.includes(each)).map(outcome)).toEqual(
      Array(2).fill('409 too-many-certificates'),
    );
    await Promise.all(given.map((each) => as('Ann').revoke(each)));
    const attributeCertificateAttribute = given.map(({ json }) => json.certificate).join(';');
    expect(await as('Kit', { attributeCertificateAttribute }).enters()).toBe(401);
    expect(outcome(await as('Ann').revoke({ json: { serial: 'abc' } }))).toBe(
      '404 unknown-certificate',
    );
  });

  test('an outage is 503, and a revocation that it interrupts is finished unasked', async () => {
    const given = await as('Ann').give('Lee');
    const [here, away] = ['acs', 'away'].map((name) => join(gateway.folder, name));
    renameSync(here, away);
    const answers = [
      await as('Ann').give('X'),
      await as('Ann').revoke(given),
      await as('Ann').send('GET', API),
    ];
    renameSync(away, here);
    expect(answers.map(outcome)).toEqual(Array(3).fill('503 repository-unavailable'));
    // A reload brings forward the look that comes each minute.
    gateway.child.kill('SIGHUP');
    const listed = async () =>
      (await as('Ann').list()).given.find(({ serial }) => serial === given.json.serial);
    await until(async () => (await listed()).status === 'revoked');
    expect([await as('Lee').enters(), (await as('Ann').revoke(given)).status]).toEqual([401, 200]);
  });

  test('the console issues with the right `issue`, and within the powers of the service', async () => {
    const [admin, viewer] = ['faculty', 'staff'].map((role) =>
      as('Adm', { affiliation: `${role}@example.ac.uk` }),
    );
    const issue = (who, holder, terms = {}) =>
      who.send('POST', `${MANAGER}/issued`, termsFor(holder, terms));
    const account = `${MANAGER}/account?dn=${encodeURIComponent(dnOf('Mo'))}`;
    expect((await issue(viewer, 'Mo')).status).toBe(401);
    expect((await as('Ann').send('GET', account)).status).toBe(401);
    expect(outcome(await issue(admin, 'Adm'))).toBe('403 holder-is-delegator');
    expect(outcome(await issue(admin, 'Mo', { roles: ['Dean'] }))).toBe('403 role-not-held');

    const old = `${MANAGER}/issued/${(await issue(admin, 'Mo')).json.serial}`;
    expect((await viewer.send('DELETE', old)).status).toBe(401);
    const { json } = await admin.send('PUT', old, termsFor('Mo', { roles: ['Professor'] }));
    expect((await viewer.send('GET', account)).json.received).toMatchObject([
      { serial: json.serial, delegator: dnOf('Adm'), status: 'valid' },
    ]);
    await admin.send('DELETE', `${MANAGER}/issued/${json.serial}`);
    expect(await as('Mo').enters()).toBe(401);
  });
});

test('a service that does not narrow refuses, and signs nothing that the gateway distrusts', async () => {
  const delegation = { narrow: false, policy: 'own.xml' };
  const files = {
    ...asFiles(HELD),
    'own.xml': delegatingPolicy(),
    'policy.xml': delegatingPolicy(dnOf('Other')),
  };
  const { as } = await startDelegating({ delegation }, files);
  for (const terms of [{ roles: ['Professor'] }, { notAfter: '11d' }, { delegate: 4 }]) {
    expect(outcome(await as('Ann').give('Bo', terms))).toBe('403 more-than-held');
  }
  expect(outcome(await as('Ann').give('Bo'))).toBe('403 service-lacks-authority');
  expect(outcome(await as('Ann', { distinguishedName: '' }).give('Bo'))).toBe(
    '403 no-distinguished-name',
  );
  expect((await as('Ann').list()).given).toEqual([]);
}, 120_000);

test('a browser that is not logged in is sent to log in, and back', async () => {
  const delegation = { key: 'dis.key', certificate: 'dis.crt', repository: 'acs' };
  const files = { 'dis.key': service.keyPem, 'dis.crt': service.pem, ...asFiles(HELD) };
  const visitor = new Visitor(await startSaml({ config: { delegation }, files }));
  const { headers } = await visitor.get('/.permis/delegation');
  expect(decodeURIComponent(headers.location)).toMatch(
    /\/\.permis\/login\?.*=\/\.permis\/delegation$/,
  );
  await visitor.logIn();
  expect((await visitor.get('/.permis/delegation')).body).toContain('delegation.js');
}, 120_000);
