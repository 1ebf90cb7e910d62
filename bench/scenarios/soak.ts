import { setTimeout as sleep } from 'node:timers/promises';
import type { Scenario } from '../scenario.js';
import { students } from '../support/campus.js';
import { leaveProxyCore, mebibytesOf, socketsOf, type Measured } from '../support/processes.js';
import { Registry } from '../support/registry.js';
import { median } from '../support/rounds.js';
import { startFileOrigin } from '../support/servers.js';
import { whole } from '../support/table.js';
import { loadOf, RULES, startCampusGateway, trafficFor, WAYS_IN } from '../support/ways-in.js';

const USERS = 100_000;
const CONNECTIONS_PER_WAY = 5;
/** At the start of each, every client connects anew. */
const STRETCHES = 10;
const TARGET_MEBIBYTES = 256;
/** Between the second half's first two stretches and its last two. */
const TARGET_DRIFT = 1.05;

export const soak: Scenario = {
  name: 'soak',
  summary: `${whole(USERS)} users, on all ways in at once, through one worker`,

  async run({ minutes }) {
    leaveProxyCore();
    const { gateway, loads, share } = await start();
    const stretches = [];
    for (let stretch = 1; stretch <= STRETCHES; stretch++) {
      const seconds = (minutes * 60) / STRETCHES;
      const running = Promise.all(loads.map((load) => load.apply(seconds, CONNECTIONS_PER_WAY)));
      const [results, usage] = await Promise.all([running, watch(gateway, seconds)]);
      const perSecond = results.reduce((sum, result) => sum + result.perSecond, 0);
      stretches.push({ minute: (stretch * minutes) / STRETCHES, perSecond, ...usage });
    }

    const missed = [];
    if (loads.some(({ answered }) => answered < share)) missed.push('a request from every user');
    const peak = mebibytesOf(gateway, 'VmHWM');
    if (peak >= TARGET_MEBIBYTES) missed.push(`under ${TARGET_MEBIBYTES} MiB: ${whole(peak)}`);
    for (const key of ['mebibytes', 'sockets']) {
      const level = (from: number) => median(stretches.slice(from, from + 2).map((at) => at[key]));
      if (level(STRETCHES - 2) > TARGET_DRIFT * level(STRETCHES / 2)) missed.push(`level ${key}`);
    }
    const rows = stretches.map(({ minute, perSecond, mebibytes, peak, sockets }) => ({
      minute: `${minute}`,
      'requests/s': whole(perSecond),
      'median MiB': whole(mebibytes),
      'peak MiB so far': whole(peak),
      'median sockets': whole(sockets),
    }));
    return { rows, missed };
  },
};

/** Each way in has an equal share of the users. */
async function start() {
  const share = Math.ceil(USERS / WAYS_IN.length);
  const groups = WAYS_IN.map((_, index) => students(share, RULES, index * share));
  const registry = new Registry();
  const directory = await registry.publish(groups[WAYS_IN.indexOf('pulled chain')]);
  const upstream = await startFileOrigin();
  const gateway = await startCampusGateway({ upstream, certificates: { registry, directory } });
  const loads = [];
  for (const [index, way] of WAYS_IN.entries()) {
    loads.push(loadOf(await trafficFor(way, gateway, groups[index])));
  }
  return { gateway, loads, share };
}

async function watch(gateway: Measured, seconds: number) {
  const samples = { mebibytes: [], sockets: [] };
  for (let second = 1; second < seconds; second++) {
    await sleep(1000);
    samples.mebibytes.push(mebibytesOf(gateway));
    samples.sockets.push(socketsOf(gateway));
  }
  const peak = mebibytesOf(gateway, 'VmHWM');
  return { mebibytes: median(samples.mebibytes), sockets: median(samples.sockets), peak };
}
