import { createHmac, randomBytes } from 'node:crypto';
import https from 'node:https';
import { afterEach, describe, expect, jest, test } from '@jest/globals';
import { historyXml, obligation } from '../src/history/testing/policies.js';
import { countCalls } from '../src/history/webhooks/courier.js';
import { Authority } from '../src/issuing/testing/pki.js';
import { scratchStore } from '../src/store/testing/scratch.js';
import { ADA, startAudited } from './support/audited.js';
import { serveFolder, startGateway } from './support/gateway.js';
import { startOrigin } from './support/origin.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

const LONGER_THAN_A_LEASE = 60_000;
jest.setTimeout(2 * LONGER_THAN_A_LEASE);

const calling = (name: string, chronicle = 'Before', target = `/${name}`) => ({
  target,
  obligations: obligation('webhook', { name }, chronicle),
});

describe('a webhook', () => {
  afterEach(cleanUp);

  test('is called as each chronicle says, with a signature', async () => {
    const receiver = await startOrigin();
    const secret = randomBytes(24);
    const chronicles = ['Before', 'With', 'After'];
    const policy = historyXml(chronicles.map((each) => calling('desk', each, `/${each}`)));
    const webhooks = { desk: { url: receiver.url, secret: `whsec_${secret.toString('base64')}` } };
    const { gateway, database } = await startAudited(policy, { webhooks });
    const requests = [];
    for (const path of chronicles.flatMap((each) => [`/${each}`, `/${each}?status=500`])) {
      requests.push((await gateway.send(path, ADA)).headers['x-request-id']);
    }
    const store = await scratchStore(database);
    await until(async () => (await countCalls(store)).length === 0);

    const called = receiver.received.map(({ body }) => JSON.parse(body).requestId);
    const times = requests.map((id) => called.filter((each) => each === id).length);
    expect(times).toEqual([1, 1, 1, 0, 1, 0]);
    const [{ headers, body }] = receiver.received;
    const signed = `${headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
    const mac = createHmac('sha256', secret).update(signed).digest('base64');
    expect(headers['webhook-signature']).toBe(`v1,${mac}`);
  });

  test('whose queue is full stops the requests that would add to it, until it drains', async () => {
    let status = 503;
    const receiver = await startOrigin((_request, response) => response.writeHead(status).end());
    const webhooks = { desk: { url: receiver.url, maxQueued: 2 } };
    const policy = historyXml([calling('desk', 'After'), { target: '/plain' }]);
    const { gateway } = await startAudited(policy, { webhooks });
    const answers = [];
    for (const path of ['/desk', '/desk', '/desk', '/plain'])
      answers.push(await gateway.send(path, ADA));

    expect(answers.map((answer) => answer.status)).toEqual([200, 200, 503, 200]);
    expect(await gateway.decisionFor(answers[2])).toMatchObject({
      decision: 'deny',
      detail: expect.stringContaining('maxQueued of 2'),
    });
    status = 200;
    await until(async () => (await gateway.send('/desk', ADA)).status === 200, LONGER_THAN_A_LEASE);
  });

  test('loses no call to kill -9, or to a time out of the configuration', async () => {
    let status = 503;
    const accepted = new Set();
    const receiver = await startOrigin(({ headers }, response) => {
      if (status === 200) accepted.add(headers['idempotency-key']);
      response.writeHead(status).end();
    });
    const url = `${receiver.url.replace('//', '//user:hush@')}/hush?token=hush`;
    const webhooks = { desk: { url, timeoutSeconds: 3, headers: { 'X-Key': 'hush' } } };
    const { gateway, settings } = await startAudited(historyXml([calling('desk')]), { webhooks });
    await Promise.all([1, 2, 3].map(() => gateway.send('/desk', ADA)));
    await until(() => gateway.log.find(({ msg }) => msg === 'webhook failed'));
    gateway.child.kill('SIGKILL');
    expect(JSON.stringify(gateway.log)).not.toContain('hush');

    const without = await startGateway(
      { ...settings, webhooks: { other: { url } } },
      { 'policy.xml': historyXml([calling('other')]) },
    );
    const warning = await until(() =>
      without.log.find(({ msg }) => msg.includes('calls are kept')),
    );
    expect(warning).toMatchObject({ webhook: 'desk', calls: 3 });

    status = 200;
    await serveFolder(gateway.folder);
    await until(() => accepted.size === 3, LONGER_THAN_A_LEASE);
  });

  test('is held up by no silent one, nor is a stop, and TLS is checked', async () => {
    const root = Authority.root();
    const { pem, keyPem } = root.certify('cn=server', { hosts: ['127.0.0.1'] });
    const silent = await startOrigin(() => undefined);
    const receiver = await startOrigin(undefined, https.createServer({ cert: pem, key: keyPem }));
    const url = receiver.url.replace('http', 'https');
    const webhooks = {
      silent: { url: silent.url, timeoutSeconds: 120 },
      trusted: { url: `${url}/trusted`, ca: 'ca.pem' },
      untrusted: { url: `${url}/untrusted` },
    };
    const policy = historyXml(Object.keys(webhooks).map((name) => calling(name)));
    const { gateway } = await startAudited(policy, { webhooks }, { 'ca.pem': root.pem });
    await Promise.all(Array.from({ length: 10 }, () => gateway.send('/silent', ADA)));
    await until(() => silent.received.length > 0);
    await Promise.all(['/trusted', '/untrusted'].map((path) => gateway.send(path, ADA)));
    const failure = await until(() => gateway.log.find(({ webhook }) => webhook === 'untrusted'));
    await until(() => receiver.received.length > 0);

    expect(failure.reason).toBe('UNABLE_TO_VERIFY_LEAF_SIGNATURE');
    expect(receiver.received.map((call) => call.url)).toEqual(['/trusted']);
    expect(silent.received.length).toBeLessThanOrEqual(4);
    gateway.child.kill('SIGTERM');
    expect(await gateway.exited).toBe(0);
  });
});
