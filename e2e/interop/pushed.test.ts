import { randomUUID } from 'node:crypto';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { toPem } from '../../src/x509/armour.js';
import { ann, annsRole, BO, bosRole, startPulling } from '../support/pulling.js';
import { cleanUp } from '../support/scratch.js';
import { Browser } from './browser.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startShibbolethSp } from './servers/shibboleth-sp.js';
import { startIdentityProvider, type IdentityProvider } from './servers/simplesamlphp.js';

const base64 = ({ der }) => der.toString('base64');
const onOneLine = ({ der }) => toPem('ATTRIBUTE CERTIFICATE', der).replaceAll('\n', ' ').trim();
const holding = (dn: string, ...values: string[]) => ({
  distinguishedName: [dn],
  attributeCertificateAttribute: values,
});

const CY = 'cn=Cy,o=Example,c=GB';
const CHAIN = [bosRole, annsRole].map(base64);
const USERS = {
  delegate: holding(BO, ...CHAIN),
  untidy: holding(BO, 'junk;!', CHAIN[0].slice(0, 100), ...[annsRole, bosRole].map(onOneLine)),
  orphan: holding(BO, CHAIN[0]),
  borrower: holding(CY, ...CHAIN),
  climber: holding(CY, base64(ann.issue(CY, ['Admin'])), CHAIN[1]),
  wrapped: holding(BO, ...CHAIN.map((value) => value.replace(/.{64}(?=.)/g, '$&\n'))),
};

let idp: IdentityProvider;

beforeAll(async () => {
  idp = await startIdentityProvider({ users: USERS });
}, SET_UP_MILLISECONDS);
afterAll(cleanUp, SET_UP_MILLISECONDS);

describe.each([
  // Apache cannot forward a line break in a raw header.
  { encoding: 'raw', without: ['ShibRequestSetting encoding URL'], wrapped: 400 },
  { encoding: 'url', without: [], wrapped: 200 },
])('certificates through mod_shib, in $encoding encoding', ({ encoding, without, wrapped }) => {
  let gateway, sp;

  beforeAll(async () => {
    const secret = randomUUID();
    gateway = await startPulling(
      {
        trustedProxies: ['127.0.0.1'],
        headers: { trustedFrom: ['127.0.0.1'], secret, encoding },
        acLocations: 'empty',
      },
      { 'empty/README': '' },
    );
    const gatewayUrl = gateway.url;
    sp = await startShibbolethSp({ identityProviders: [idp], gatewayUrl, secret, without });
  }, SET_UP_MILLISECONDS);

  test.each([
    ['delegate', 200],
    ['untidy', 200],
    ['orphan', 401],
    ['borrower', 401],
    ['climber', 401],
    ['wrapped', wrapped],
  ])('%s gets %i', async (user, status) => {
    const browser = new Browser({ [SITE]: sp });
    const query = new URLSearchParams({ entityID: idp.entityId, target: `${SITE}/public` });
    await browser.logIn(`${SITE}/Shibboleth.sso/Login?${query}`, user, idp.password);
    expect(browser.cookieHeader(SITE)).toContain('_shibsession_');
    gateway.origin.received.splice(0);

    expect((await browser.send(`${SITE}/staff`)).status).toBe(status);
    expect(gateway.origin.received).toHaveLength(status === 200 ? 1 : 0);
  });
});
