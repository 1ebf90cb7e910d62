import { randomUUID } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { createInterface } from 'node:readline';
import { send } from '../../e2e/support/http.js';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import type { Report, Scenario, Settings } from '../scenario.js';
import { campusPolicy, student } from '../support/campus.js';
import { compare } from '../support/compare.js';
import { leaveProxyCore } from '../support/cpu.js';
import { requestFile } from '../support/load.js';
import { startBareProxy, startFileOrigin, startPinnedGateway } from '../support/servers.js';
import { shibbolethHeaders } from '../support/shibboleth-headers.js';
import { whole } from '../support/table.js';

const RULES = 1000;
const USER_COUNTS = [1, 10_000];
const TARGET_RATIO = 0.8;

export const proxy: Scenario = {
  name: 'proxy',
  summary: `${whole(RULES)} rules and the decision log, against bare http-proxy`,

  async run(settings) {
    leaveProxyCore();
    const upstream = await startFileOrigin();
    const report: Report = { rows: [], missed: [] };
    for (const count of USER_COUNTS) {
      const { rows, ratio } = await measure(count, upstream, settings);
      report.rows.push(...rows.map((row) => ({ users: whole(count), ...row })));
      if (ratio < TARGET_RATIO) report.missed.push(`a ratio of ${TARGET_RATIO} (users: ${count})`);
    }
    return report;
  },
};

async function measure(userCount: number, upstream: string, settings: Settings) {
  const secret = randomUUID();
  const bare = await startBareProxy(upstream);
  const gateway = await startPinnedGateway(
    {
      trustedProxies: ['127.0.0.1'],
      headers: { trustedFrom: ['127.0.0.1'], secret, encoding: 'url' },
      sites: [{ url: SITE, upstream }],
    },
    { 'policy.xml': campusPolicy(RULES) },
  );

  const users = Array.from({ length: userCount }, (_, number) => student(number, RULES));
  const headers = shibbolethHeaders(users[0], secret);
  const { status } = await send(gateway.url, users[0].otherPage, { headers });
  if (status !== 401) throw new Error(`the policy is not in force: got ${status}, not 401`);

  const requests = requestFile(
    users.map((user) => ({ path: user.ownPage, headers: shibbolethHeaders(user, secret) })),
  );
  const result = await compare(
    { name: 'http-proxy', proxy: bare, requests },
    { name: 'gateway', proxy: gateway, requests },
    settings,
  );
  await Promise.all([bare.stop(), gateway.stop()]);

  const logged = await countGrants(gateway.decisionLog);
  if (logged < result.answered) throw new Error(`${logged} of ${result.answered} grants logged`);
  return result;
}

async function countGrants(file: string) {
  let count = 0;
  for await (const line of createInterface(createReadStream(file))) {
    if (line.includes('"reason":"granted"')) count++;
  }
  return count;
}
