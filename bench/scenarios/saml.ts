import { ENTITY_ID, home, Visitor } from '../../e2e/support/saml.js';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import type { Scenario } from '../scenario.js';
import { campusPolicy, IDENTITY_PROVIDER, student } from '../support/campus.js';
import { compare } from '../support/compare.js';
import { leaveProxyCore } from '../support/cpu.js';
import { requestFile } from '../support/load.js';
import { startFileOrigin, startPinnedGateway } from '../support/servers.js';

const RULES = 1000;
const USERS = 200;
const TARGET_RATIO = 0.85;

export const saml: Scenario = {
  name: 'saml',
  summary: `${USERS} users with sessions, against the same attributes in headers`,

  async run(settings) {
    leaveProxyCore();
    const sites = [{ url: SITE, upstream: await startFileOrigin() }];
    const files = { 'policy.xml': campusPolicy(RULES), 'idp.xml': home.metadata };
    const plain = await startPinnedGateway({ sites }, files);
    const section = { entityId: ENTITY_ID, metadata: [{ file: 'idp.xml' }] };
    const loggedIn = await startPinnedGateway({ sites, authType: 'saml', saml: section }, files);

    const withHeaders = [];
    const withCookies = [];
    for (let number = 0; number < USERS; number++) {
      const { user, affiliation, entitlement, ownPage, otherPage } = student(number, RULES);
      const visitor = new Visitor(loggedIn);
      await visitor.logIn({ attributes: { eppn: [user], affiliation, entitlement } });
      const status = await visitor.statusAt(otherPage);
      if (status !== 401) throw new Error(`the policy is not in force: got ${status}, not 401`);

      // Only the headers that count, which is less than a real SP sends.
      const headers = {
        Host: 'www.example.ac.uk',
        REMOTE_USER: user,
        'Shib-Identity-Provider': IDENTITY_PROVIDER,
        affiliation: affiliation.join(';'),
        entitlement: entitlement.join(';'),
      };
      withHeaders.push({ path: ownPage, headers });
      withCookies.push({ path: ownPage, headers: { Host: headers.Host, Cookie: visitor.cookie } });
    }

    const { rows, ratio } = await compare(
      { name: 'headers', proxy: plain, requests: requestFile(withHeaders) },
      { name: 'session', proxy: loggedIn, requests: requestFile(withCookies) },
      settings,
    );
    return { rows, missed: ratio < TARGET_RATIO ? [`a ratio of ${TARGET_RATIO}`] : [] };
  },
};
