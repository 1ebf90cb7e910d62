import { once } from 'node:events';
import { afterEach, expect, test } from '@jest/globals';
import { head, openRaw, send } from './support/http.js';
import { startOrigin } from './support/origin.js';
import { startGatewayFor } from './support/proxied.js';
import { cleanUp, writeFiles } from './support/scratch.js';
import { until } from './support/until.js';

const SERVICE = { service: { listen: '127.0.0.1:0' } };

afterEach(cleanUp);

test('health is served on the service port alone, at exact paths', async () => {
  const origin = await startOrigin();
  const gateway = await startGatewayFor(origin, SERVICE);
  const paths = ['/healthz', '/readyz', '/HEALTHZ', '/healthz/', '/news', '/%zz'];
  const answers = await Promise.all(paths.map((path) => send(gateway.serviceUrl, path)));

  expect(answers.map(({ status }) => status)).toEqual([200, 200, 404, 404, 404, 404]);
  expect(origin.received).toEqual([]);
  expect((await gateway.send('/metrics')).body).toBe('from the origin');
});

test('metrics count decisions, failures and reloads', async () => {
  const origin = await startOrigin();
  const gateway = await startGatewayFor(origin, SERVICE);
  const scrape = async () => (await send(gateway.serviceUrl, '/metrics')).body.split('\n');
  for (const path of ['/news', '/staff', '/staff']) await gateway.send(path);
  await scrape();
  origin.stop();
  await gateway.send('/news');
  writeFiles(gateway.folder, { 'policy.xml': '<broken' });
  await until(() => gateway.log.some(({ msg }) => msg.startsWith('reload failed')));

  expect(await scrape()).toEqual(
    expect.arrayContaining([
      'permis_decisions_total{decision="permit",reason="granted"} 2',
      'permis_decisions_total{decision="deny",reason="missing-role"} 2',
      'permis_decision_duration_seconds_count 4',
      'permis_forwarding_failures_total{reason="origin-unavailable"} 1',
      'permis_reloads_total{result="failure"} 1',
      'permis_last_reload_successful 0',
    ]),
  );
  expect((await send(gateway.serviceUrl, '/readyz')).status).toBe(200);
});

test.each(['SIGTERM', 'SIGINT'] as const)('%s lets a request in flight finish', async (signal) => {
  let waiting;
  const origin = await startOrigin((_request, response) => (waiting = response));
  const gateway = await startGatewayFor(origin, { ...SERVICE, shutdownSeconds: 600 });
  const connection = openRaw(gateway.url);
  connection.socket.write(head('GET /news HTTP/1.1'));
  await until(() => waiting);

  gateway.child.kill(signal);
  await until(async () => (await send(gateway.serviceUrl, '/readyz')).status === 503);
  await expect(gateway.send('/news')).rejects.toThrow('ECONNREFUSED');
  waiting.end('finished');
  await connection.closed;

  expect(connection.text).toMatch(/^HTTP\/1.1 200.*Connection: close.*finished$/s);
  expect(await gateway.exited).toBe(0);
});

test('idle and unused connections do not hold up a shutdown', async () => {
  const gateway = await startGatewayFor(await startOrigin(), { shutdownSeconds: 600 });
  await once(openRaw(gateway.url).socket, 'connect');
  const idle = openRaw(gateway.url);
  idle.socket.write(head('GET /news HTTP/1.1'));
  await until(() => idle.text);
  gateway.child.kill('SIGTERM');

  await until(() => gateway.child.exitCode !== null, 10_000);
  expect(gateway.child.exitCode).toBe(0);
});

test('an endless stream is cut after shutdownSeconds', async () => {
  const origin = await startOrigin((_request, response) => response.write('part'));
  const gateway = await startGatewayFor(origin, { shutdownSeconds: 0.2 });
  const outcome = gateway.send('/events').catch(() => 'cut');
  await until(() => origin.received.length);
  gateway.child.kill('SIGTERM');

  expect(await outcome).toBe('cut');
  expect(await gateway.exited).toBe(0);
});

test('a port in use is reported plainly', async () => {
  const origin = await startOrigin();

  await expect(startGatewayFor(origin, { listen: origin.port })).rejects.toThrow(
    'another program is using that port',
  );
});
