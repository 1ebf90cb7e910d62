import { obligation, quota } from '../../src/history/testing/policies.js';
import { Authority } from '../../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';
import type { SendOptions } from './http.js';
import type { Files } from './scratch.js';
import { postSoap } from './soap.js';

export const TOKEN = 'a-token-for-the-tests';
export const ADA = 'cn=Ada,o=Example,c=GB';
export const SOA = 'cn=SOA,o=Example,c=GB';
export const AFFILIATION_OID = '1.3.6.1.4.1.5923.1.1.1.1';

const equals = (variable: string, type: string, value: string) =>
  `<EQ><${variable} Type="${type}"/><Constant Type="${type}" Value="${value}"/></EQ>`;

const POLICY = policyXml(
  [
    { target: '/public', actions: ['GET', 'HEAD'] },
    { target: '/staff', roles: ['staff'] },
    { target: '/floor', condition: equals('Environment Parameter="floor"', 'Integer', '3') },
    { target: '/print', actions: ['POST'], condition: equals('Arg Name="size"', 'String', 'A4') },
    { target: '/tagged', obligations: obligation('request-header', { 'X-Tier': 'a &lt; b' }) },
    { ...quota('/once', 'uses[id(S)]', 1), actions: ['GET'] },
    { target: 'https://grid.example.ac.uk:8443/wsrf/services/Counter', roles: ['staff'] },
  ],
  {
    SOAPolicy: `<SOASpec ID="home" LDAPDN="${SOA}" URL="shib:example.ac.uk"/>`,
    ActionPolicy: `<Action ID="GET" Name="GET"/><Action ID="HEAD" Name="HEAD"/>
      <Action ID="POST" Name="POST"><Argument Name="size" Type="String"/></Action>`,
  },
);

/** A gateway whose service port takes SOAP. Ada has a certificate for staff in its repository. */
export async function startGridService(config: object = {}, files: Files = {}) {
  const root = Authority.root();
  const soa = root.certify(SOA);
  const staff = (holder: string, issuer = soa) =>
    issuer.issue(holder, { [AFFILIATION_OID]: ['staff'] }).der;
  const gateway = await startGateway(
    {
      sites: [{ url: SITE, upstream: 'http://127.0.0.1:9' }],
      service: { listen: '127.0.0.1:0', tokens: [TOKEN] },
      pki: { trustAnchors: ['root.pem'], certificates: ['soa.pem'] },
      acLocations: ['acs'],
      ...config,
    },
    {
      'policy.xml': POLICY,
      'root.pem': root.pem,
      'soa.pem': soa.pem,
      'acs/ada.ac': staff(ADA),
      ...files,
    },
  );
  return {
    gateway,
    certificateFor: (holder: string, issuer?: Authority) =>
      staff(holder, issuer).toString('base64'),
    post: (path: string, body: string | Buffer, options?: SendOptions) =>
      postSoap(gateway.serviceUrl, path, body, TOKEN, options),
  };
}
