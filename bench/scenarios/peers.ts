import { createReadStream, writeFileSync } from 'node:fs';
import { logIn, startModShib } from '../peers/mod-shib.js';
import { PLAIN_PROXIES } from '../peers/proxies.js';
import type { Report, Scenario } from '../scenario.js';
import { students, type Student } from '../support/campus.js';
import { barChart } from '../support/chart.js';
import { compare, type Comparison } from '../support/compare.js';
import { leaveProxyCore } from '../support/processes.js';
import { Registry } from '../support/registry.js';
import { startFileOrigin } from '../support/servers.js';
import { whole } from '../support/table.js';
import { loadOf, RULES, startCampusGateway, trafficFor } from '../support/ways-in.js';
import { WAYS_IN, withAttributes, type Traffic } from '../support/ways-in.js';

const USER_COUNTS = [1, 10_000];
const [BARE, MOD_SHIB] = ['http-proxy', 'Apache with mod_shib'];

const TARGETS = [
  { way: 'attributes', against: MOD_SHIB, least: 3, hasLowerP99: true },
  { way: 'SAML session', against: MOD_SHIB, least: 3, hasLowerP99: true },
  { way: 'attributes', against: BARE, least: 0.85 },
  { way: 'SAML session', against: 'attributes', least: 0.85 },
  { way: 'pushed chain', against: 'attributes', least: 0.8, onlyUsers: 1 },
  { way: 'pulled chain', against: 'attributes', least: 0.8, onlyUsers: 1 },
];

export const peers: Scenario = {
  name: 'peers',
  summary: 'each way in, beside nginx, Caddy, bare http-proxy and Apache with mod_shib',

  async run(settings) {
    leaveProxyCore();
    const { traffic, logs } = await startAll(students(USER_COUNTS.at(-1), RULES));
    const answered = new Map<string, number>();
    const comparisons: Comparison[] = [];
    for (const users of USER_COUNTS) {
      const loads = [...traffic].map(([name, each]) => [name, loadOf(each, users)] as const);
      comparisons.push(await compare(Object.fromEntries(loads), settings));
      for (const [name, load] of loads)
        answered.set(name, load.answered + (answered.get(name) ?? 0));
    }
    for (const [way, file] of logs) {
      const logged = await countLines(file);
      if (logged < answered.get(way)) throw new Error(`${way}: only ${logged} decisions logged`);
    }
    if (settings.chart) writeFileSync(settings.chart, chartOf(comparisons));
    return reportOn(comparisons);
  },
};

/** Each way in has a gateway of its own, so that its memory can be told apart. */
async function startAll(all: Student[]) {
  const upstream = await startFileOrigin();
  const traffic = new Map<string, Traffic>();
  const requests = all.map((student) => withAttributes(student));
  for (const [name, start] of Object.entries(PLAIN_PROXIES)) {
    traffic.set(name, { proxy: await start(upstream), requests });
  }
  const apache = await startModShib(upstream);
  traffic.set(MOD_SHIB, { proxy: apache, requests: await logIn(apache.url, all) });

  const registry = new Registry();
  const certificates = { registry, directory: await registry.publish(all) };
  const logs = new Map<string, string>();
  for (const way of WAYS_IN) {
    const gateway = await startCampusGateway({ upstream, certificates });
    traffic.set(way, await trafficFor(way, gateway, all));
    logs.set(way, gateway.decisionLog);
  }
  return { traffic, logs };
}

function reportOn(comparisons: Comparison[]): Report {
  const report: Report = { rows: [], missed: [] };
  for (const [index, { names, median, ratio }] of comparisons.entries()) {
    const users = USER_COUNTS[index];
    for (const name of names) {
      report.rows.push({
        users: whole(users),
        through: name,
        'requests/s': whole(median(name, 'perSecond')),
        'per CPU s': whole(median(name, 'perCpuSecond')),
        '× http-proxy': ratio(name, BARE).toFixed(2),
        '× mod_shib': ratio(name, MOD_SHIB).toFixed(2),
        'p99 ms': median(name, 'p99Milliseconds').toFixed(1),
        'p99 × mod_shib': ratio(name, MOD_SHIB, 'p99Milliseconds').toFixed(2),
        MiB: whole(median(name, 'mebibytes')),
        'MiB × mod_shib': ratio(name, MOD_SHIB, 'mebibytes').toFixed(2),
      });
    }
    for (const { way, against, least, hasLowerP99, onlyUsers = users } of TARGETS) {
      if (onlyUsers !== users) continue;
      const what = `${way} against ${against}, users: ${whole(users)}`;
      const reached = ratio(way, against);
      if (reached < least) report.missed.push(`${what}: ${reached.toFixed(2)}, not ${least}`);
      if (hasLowerP99 && ratio(way, against, 'p99Milliseconds') >= 1) {
        report.missed.push(`${what}: p99 is not lower`);
      }
    }
  }
  return report;
}

function chartOf(comparisons: Comparison[]) {
  const bars = comparisons[0].names.map((name) => {
    const isOurs = WAYS_IN.some((way) => way === name);
    const values = comparisons.map(({ median }) => median(name, 'perSecond'));
    return { label: isOurs ? `Gateway: ${name}` : name, isOurs, values };
  });
  const series = USER_COUNTS.map((count) => `${whole(count)} user${count > 1 ? 's' : ''}`);
  return barChart('Requests a second, on one core', series, bars);
}

async function countLines(file: string) {
  let count = 0;
  for await (const chunk of createReadStream(file)) {
    for (let at = chunk.indexOf(10); at !== -1; at = chunk.indexOf(10, at + 1)) count++;
  }
  return count;
}
