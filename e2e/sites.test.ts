import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { startGateway } from './support/gateway.js';
import { head, sendRaw } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';

const ADMIN = 'https://admin.example.ac.uk';
const FROM_CAMPUS = `<Subordinate>
  <Environment Parameter="clientIp" Type="String"/><Constant Type="String" Value="192.0.2.0/24"/>
</Subordinate>`;
const POLICY = policyXml([
  { target: '/', except: ['/campus'] },
  { target: '/campus', condition: FROM_CAMPUS },
  { target: `${ADMIN}/login` },
]);

let www, admin, gateway;

beforeAll(async () => void ([www, admin] = [await startOrigin(), await startOrigin()]));
beforeEach(() => [www, admin].forEach(({ received }) => received.splice(0)));
afterAll(cleanUp);

async function startSites(config: object) {
  const sites = [
    { url: SITE, upstream: www.url },
    { url: ADMIN, upstream: admin.url },
  ];
  gateway = await startGateway({ sites, ...config }, { 'policy.xml': POLICY });
}

test('with one site, any Host is served under the site’s own name', async () => {
  const single = await startGatewayFor(www);
  await single.send('/news', { headers: { host: 'elsewhere.example' } });

  expect(www.received).toMatchObject([{ headers: { host: 'www.example.ac.uk' } }]);
});

describe('several sites, reached directly', () => {
  beforeAll(() => startSites({}));

  test.each(['admin.example.ac.uk', 'ADMIN.example.ac.uk', 'admin.example.ac.uk.:8080'])(
    '%s is routed and judged as one site',
    async (host) => {
      expect((await gateway.send('/news', { headers: { host } })).status).toBe(401);
      await gateway.send('/login', { headers: { host } });

      expect(admin.received).toMatchObject([
        { url: '/login', headers: { host: 'admin.example.ac.uk' } },
      ]);
      expect(www.received).toEqual([]);
    },
  );

  test.each(['other.example', 'www.example.ac.uk..', 'a@www.example.ac.uk', 'example.ac.uk'])(
    '%s gets 421, whatever X-Forwarded-Host says',
    async (host) => {
      const headers = { host, 'x-forwarded-host': 'www.example.ac.uk' };

      expect((await gateway.send('/news', { headers })).status).toBe(421);
      expect([...www.received, ...admin.received]).toEqual([]);
    },
  );

  test('an absolute target outranks Host', async () => {
    const headers = { host: 'www.example.ac.uk' };

    expect((await gateway.send(`${ADMIN}/news`, { headers })).status).toBe(401);
    expect([...www.received, ...admin.received]).toEqual([]);
  });

  test('two Host headers are refused', async () => {
    const request = head('GET /news HTTP/1.1', 'Host: www.example.ac.uk');

    expect((await sendRaw(gateway.url, request)).status).toBe(400);
    expect(www.received).toEqual([]);
  });

  test('what a client says of its address, host and scheme is replaced', async () => {
    const claims = ['X-Forwarded-For', 'X_Forwarded_For', 'X-Forwarded-Host', 'X-Forwarded-Proto'];
    claims.push('X-Forwarded-Prefix', 'Forwarded', 'Forwarded-For', 'X-Real-IP', 'Client-IP');
    const headers = Object.fromEntries(claims.map((name) => [name, '192.0.2.7']));
    headers.host = 'www.example.ac.uk';

    expect((await gateway.send('/campus', { headers })).status).toBe(401);
    await gateway.send('/news', { headers });
    expect(JSON.stringify(www.received)).not.toContain('192.0.2.7');
    expect(www.received[0].headers).toMatchObject({
      'x-forwarded-for': '127.0.0.1',
      'x-forwarded-host': 'www.example.ac.uk',
      'x-forwarded-proto': 'https',
    });
  });
});

describe('several sites, behind trusted proxies', () => {
  beforeAll(() => startSites({ trustedProxies: ['127.0.0.1', '10.0.0.0/8'] }));
  const from = (chain) => ({ headers: { host: 'www.example.ac.uk', 'x-forwarded-for': chain } });

  test.each([
    ['192.0.2.7', '192.0.2.7, 127.0.0.1'],
    ['203.0.113.9, 192.0.2.7, 10.1.1.1', '192.0.2.7, 10.1.1.1, 127.0.0.1'],
    ['192.0.2.7:4711', '192.0.2.7, 127.0.0.1'],
    ['::ffff:192.0.2.7', '192.0.2.7, 127.0.0.1'],
  ])('%s is on campus', async (chain, forwarded) => {
    await gateway.send('/campus', from(chain));

    expect(www.received).toMatchObject([{ headers: { 'x-forwarded-for': forwarded } }]);
  });

  test.each([
    ['192.0.2.7, 203.0.113.9'],
    [['192.0.2.7', '203.0.113.9']],
    ['192.0.2.7, junk'],
    [''],
  ])('%j is not', async (chain) => {
    expect((await gateway.send('/campus', from(chain))).status).toBe(401);
    expect(www.received).toEqual([]);
  });

  test('the nearest proxy’s X-Forwarded-Host chooses the site', async () => {
    const headers = { 'x-forwarded-host': 'www.example.ac.uk, admin.example.ac.uk' };
    await gateway.send('/login', { headers });

    expect(admin.received).toHaveLength(1);
    expect(www.received).toEqual([]);
  });
});
