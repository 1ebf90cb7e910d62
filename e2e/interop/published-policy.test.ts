import { afterEach, expect, test } from '@jest/globals';
import { openRepository } from '../../src/credentials/repositories/open.js';
import { HOUR } from '../../src/issuing/testing/pki.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from '../support/gateway.js';
import { startOrigin } from '../support/origin.js';
import { ca, SOA, soa } from '../support/pulling.js';
import { cleanUp } from '../support/scratch.js';
import { until } from '../support/until.js';
import { startModDav } from './servers/mod-dav.js';
import { SET_UP_MILLISECONDS } from './servers/process.js';
import { startSlapd } from './servers/slapd.js';

afterEach(cleanUp, SET_UP_MILLISECONDS);

const edition = (path: string, hoursAgo: number) =>
  soa.signPolicy(policyXml([{ target: path }], {}, 'OID="site"'), {
    notBefore: Date.now() - hoursAgo * HOUR,
  });

const SERVERS = {
  async OpenLDAP() {
    const { url, admin, ca } = await startSlapd({ entries: { [SOA]: {} } });
    return { url, options: { ...admin, startTls: true }, tlsCa: ca };
  },
  async mod_dav() {
    const { url, account, ca } = await startModDav();
    return { url, options: account, tlsCa: ca };
  },
};

test.each(Object.keys(SERVERS))(
  'a policy in %s is read, replaced, not rolled back, and revoked',
  async (kind) => {
    const { url, options, tlsCa } = await SERVERS[kind]();
    const repository = openRepository(url, { ...options, ca: tlsCa });
    const publish = ({ der }) => repository.publishPolicy(soa.dn, 'site', der, () => true);
    const [first, second] = [edition('/first', 2), edition('/second', 1)];
    await publish(first);
    const origin = await startOrigin();
    const { send, log } = await startGateway(
      {
        cacheSeconds: 0,
        policy: { location: url, issuer: SOA, identifier: 'site', ...options, ca: 'tls.pem' },
        pki: { trustAnchors: 'ca.pem', certificates: 'soa.pem' },
        sites: [{ url: SITE, upstream: origin.url }],
      },
      { 'ca.pem': ca.pem, 'soa.pem': soa.pem, 'tls.pem': tlsCa },
    );
    const statuses = async () => [(await send('/first')).status, (await send('/second')).status];
    expect(await statuses()).toEqual([200, 401]);

    await publish(second);
    await until(async () => (await send('/second')).status === 200);
    await publish(first);
    await until(() => log.some(({ problems }) => problems?.join().includes('is older')));
    expect(await statuses()).toEqual([401, 200]);

    await repository.publishRevocationList(soa.dn, soa.revoke([second]).der);
    await until(async () => (await send('/second')).status === 503);
  },
  SET_UP_MILLISECONDS,
);
