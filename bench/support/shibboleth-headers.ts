import { randomBytes } from 'node:crypto';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { IDENTITY_PROVIDER, type Student } from './campus.js';

const PASSWORD = 'urn:oasis:names:tc:SAML:2.0:ac:classes:Password';
const HOST = new URL(SITE).host;

export const BROWSER_HEADERS = {
  Host: HOST,
  'User-Agent': 'Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0',
  Accept: 'text/html,application/xhtml+xml,*/*;q=0.8',
};

export const encode = (values: string[]) => values.map(encodeURIComponent).join(';');

/** What examples/apache-shibboleth.conf sends for a user who has logged in, empty headers and all. */
export function shibbolethHeaders({ user, affiliation, entitlement }: Student, secret: string) {
  const session = `_${randomBytes(16).toString('hex')}`;
  return {
    ...BROWSER_HEADERS,
    Cookie: `_shibsession_${Buffer.from(`default${SITE}/shibboleth`).toString('hex')}=${session}`,
    'Shib-Cookie-Name': '',
    'Shib-Session-ID': session,
    'Shib-Session-Index': `_${randomBytes(21).toString('hex')}`,
    'Shib-Session-Expires': '1797876039',
    'Shib-Session-Inactivity': '1797850839',
    'Shib-Identity-Provider': IDENTITY_PROVIDER,
    'Shib-Authentication-Method': PASSWORD,
    'Shib-Authentication-Instant': '2026-12-21T10:00:38Z',
    'Shib-AuthnContext-Class': PASSWORD,
    'Shib-AuthnContext-Decl': '',
    'Shib-Assertion-Count': '',
    'Shib-Handler': `${SITE}/Shibboleth.sso`,
    'subject-id': '',
    'pairwise-id': '',
    eppn: encode([user]),
    affiliation: encode(affiliation),
    entitlement: encode(entitlement),
    'persistent-id': '',
    distinguishedName: '',
    attributeCertificateAttribute: '',
    'Shib-Application-ID': 'default',
    REMOTE_USER: user,
    'X-Permis-Secret': secret,
    'X-Forwarded-Proto': 'https',
    'X-Forwarded-For': '192.0.2.10',
    'X-Forwarded-Host': HOST,
    'X-Forwarded-Server': HOST,
    Connection: 'Keep-Alive',
  };
}
