import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { onCleanUp } from '../../e2e/support/scratch.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import type { Report, Scenario } from '../scenario.js';
import { leaveProxyCore, mebibytesOf } from '../support/processes.js';
import { loopback, startPinnedGateway } from '../support/servers.js';
import { whole } from '../support/table.js';

const BYTES = 2 * 2 ** 30;
const BLOCK = Buffer.alloc(2 ** 20, 'x');
const SLOW_SECONDS = 10;
const SLOW_PAUSE_MILLISECONDS = 50;
const TARGET_MEBIBYTES = 64;
const HEADERS = { affiliation: 'staff@example.ac.uk' };

/** Each gives the number of bytes that arrived. */
const TRANSFERS = {
  '2 GiB upload': (url) => upload(`${url}/file`),
  '2 GiB download': (url) => download(`${url}/file`),
  'slow reader': (url) => download(`${url}/file`, true),
  'upload to a slow origin': (url) => upload(`${url}/slow`),
};

export const streams: Scenario = {
  name: 'streams',
  summary: 'the memory that a large body takes on its way through',

  async run() {
    leaveProxyCore();
    const config = { sites: [{ url: SITE, upstream: await startOrigin() }] };
    const files = { 'policy.xml': policyXml([{ target: '/', roles: ['staff'] }]) };
    const report: Report = { rows: [], missed: [] };
    for (const [transfer, perform] of Object.entries(TRANSFERS)) {
      const gateway = await startPinnedGateway(config, files);
      const before = mebibytesOf(gateway);
      const started = performance.now();
      const bytes = await perform(gateway.url);
      if (bytes !== BYTES) throw new Error(`${transfer}: ${bytes} of ${BYTES} bytes arrived`);
      const growth = mebibytesOf(gateway, 'VmHWM') - before;
      report.rows.push({
        transfer,
        seconds: ((performance.now() - started) / 1000).toFixed(1),
        'MiB before': whole(before),
        'growth to the peak, MiB': whole(growth),
      });
      if (growth >= TARGET_MEBIBYTES) report.missed.push(`${TARGET_MEBIBYTES} MiB: ${transfer}`);
    }
    return report;
  },
};

/** It sends 2 GiB for a GET, and answers a PUT with the count of what it received. */
async function startOrigin() {
  const server = http.createServer({ requestTimeout: 0 }, async (request, response) => {
    if (request.method === 'GET') await pipeline(blocks(), response);
    else response.end(`${await count(request, request.url === '/slow')}`);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => server.close().closeAllConnections());
  return loopback((server.address() as AddressInfo).port);
}

async function upload(url: string) {
  const request = http.request(url, { method: 'PUT', headers: HEADERS });
  const [[response]] = await Promise.all([once(request, 'response'), pipeline(blocks(), request)]);
  return Number(await text(response));
}

async function download(url: string, isSlow = false) {
  const [response] = await once(http.get(url, { headers: HEADERS }), 'response');
  return count(response, isSlow);
}

function* blocks() {
  for (let sent = 0; sent < BYTES; sent += BLOCK.length) yield BLOCK;
}

/** A slow reader dawdles for long enough that the whole body could have piled up, then catches up. */
async function count(body: AsyncIterable<Buffer>, isSlow: boolean) {
  const slowUntil = isSlow ? performance.now() + SLOW_SECONDS * 1000 : 0;
  let bytes = 0;
  for await (const chunk of body) {
    bytes += chunk.length;
    if (performance.now() < slowUntil) await sleep(SLOW_PAUSE_MILLISECONDS);
  }
  return bytes;
}
