import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { application, storeXml } from '../src/azman/testing/store-xml.js';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { CONFIG_FILE, startGateway } from './support/gateway.js';
import { send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { cleanUp, scratchFolder } from './support/scratch.js';
import { until } from './support/until.js';

const TOKEN = 'a-token-made-for-this-test-alone';
const FILES = {
  'policy.xml': policyXml([{ target: '/' }]),
  'embargo.xml': policyXml([{ target: '/embargoed', roles: ['faculty'] }]),
};
const combined = (combine: string) => ({
  combine,
  points: [
    { name: 'open', policy: 'policy.xml' },
    { name: 'embargo', policy: 'embargo.xml' },
  ],
});

let origin, gateway;

beforeAll(async () => {
  origin = await startOrigin();
  const policies = {
    policy: combined('deny-overrides'),
    shadowPolicy: combined('permit-overrides'),
  };
  const service = { listen: '127.0.0.1:0', tokens: [TOKEN] };
  const sites = [{ url: SITE, upstream: origin.url, ...policies }];
  gateway = await startGateway({ sites, service, trustedProxies: ['127.0.0.1'] }, FILES);
});
afterAll(cleanUp);

test.each([
  ['/news', true],
  ['/embargoed', false],
])('a combination answers alike at every entrance for %s', async (path, isPermitted) => {
  origin.received.splice(0);
  await gateway.send(path);
  const nginx = await send(gateway.serviceUrl, '/auth/nginx', {
    headers: { 'X-Original-Method': 'GET', 'X-Original-URL': SITE + path },
  });
  const authzen = await send(gateway.serviceUrl, '/access/v1/evaluation', {
    method: 'POST',
    headers: { Authorization: `Bearer ${TOKEN}`, 'Content-Type': 'application/json' },
    body: JSON.stringify({
      subject: { type: 'user', id: 'ada' },
      action: { name: 'GET' },
      resource: { type: 'url', id: SITE + path },
    }),
  });

  const answers = [origin.received.length === 1, nginx.status === 200, authzen.json.decision];
  expect(answers).toEqual([isPermitted, isPermitted, isPermitted]);
});

test('a combination can run in shadow', async () => {
  const { status, headers } = await gateway.send('/embargoed');

  expect(status).toBe(401);
  const disagreement = await until(() =>
    gateway.log.find(({ requestId }) => requestId === headers['x-request-id']),
  );
  expect(disagreement).toMatchObject({
    live: { decision: 'deny' },
    shadow: { decision: 'permit' },
  });
});

test('who-can does not pass off one policy’s answer as the combination’s', async () => {
  const question = ['who-can', 'GET', `${SITE}/embargoed`, '--config', CONFIG_FILE];

  expect(await permis(question, { cwd: gateway.folder })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('give --policy'),
  });
});

test('check reads an AzMan store by itself', async () => {
  const cwd = scratchFolder({ 'store.xml': storeXml(application('Intranet')) });
  expect(await permis(['check', 'store.xml'], { cwd })).toMatchObject({ code: 0 });
});
