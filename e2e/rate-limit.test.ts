import { afterEach, expect, test } from '@jest/globals';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp } from './support/scratch.js';
import { until } from './support/until.js';

afterEach(cleanUp);

async function start(config = {}) {
  const origin = await startOrigin();
  const connections = { requestsPerSecond: 1 };
  const gateway = await startGatewayFor(origin, { connections, ...config });
  const ask = (client: string, path = '/a') =>
    gateway.send(path, { headers: { 'x-forwarded-for': client } });
  const flood = async (clientOf: (n: number) => string, path?: string) => {
    const answers = await Promise.all(Array.from({ length: 80 }, (_, n) => ask(clientOf(n), path)));
    return answers.filter(({ status }) => status === 429);
  };
  return { origin, gateway, ask, flood };
}

test('a client past its rate is kept from the origin, and no other is', async () => {
  const { origin, gateway, ask, flood } = await start({ trustedProxies: '127.0.0.1' });

  const refused = await flood(() => '192.0.2.1');

  expect(refused[0].json.reason).toBe('too-many-requests');
  expect(refused[0].headers['retry-after']).toBe('1');
  expect(origin.received).toHaveLength(80 - refused.length);
  expect(origin.received.length).toBeGreaterThanOrEqual(10);
  expect((await ask('192.0.2.2')).status).toBe(200);
  const line = await until(() => gateway.decisions.find((at) => at.reason === 'too-many-requests'));
  expect(line).toMatchObject({ clientIp: '192.0.2.1' });
  await until(async () => (await ask('192.0.2.1')).status === 200);
});

test.each(['/a', '/open/a', '/.permis/whoami'])(
  'claiming other addresses does not escape it at %s',
  async (path) => {
    const { flood } = await start();
    expect(await flood((n) => `192.0.2.${n}`, path)).not.toHaveLength(0);
  },
);
