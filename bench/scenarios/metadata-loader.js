// Loads an aggregate in a process of its own, so that the peak memory is that of the load.
import { createPublicKey } from 'node:crypto';
import { once } from 'node:events';
import { monitorEventLoopDelay, performance } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { URL } from 'node:url';
import { Aggregate } from '../../dist/federation/aggregate.js';
import { Federation } from '../../dist/federation/federation.js';

async function watch(work) {
  const delays = monitorEventLoopDelay({ resolution: 1 });
  const started = performance.now();
  delays.enable();
  await sleep(10);
  const result = await work();
  await sleep(10);
  delays.disable();
  return {
    result,
    seconds: (performance.now() - started) / 1000,
    stall: delays.max / 1e6,
    peakMebibytes: process.resourceUsage().maxRSS / 1024,
  };
}

const [{ url, signer, folder }] = await once(process, 'message');
// A short refresh brings on the second edition, which is loaded while the first is held.
const options = { url: new URL(url), signers: [createPublicKey(signer)], refreshSeconds: 1 };
const federation = new Federation(new Map([[url, new Aggregate(options, folder)]]));
let loaded;
const complain = ({ reason }) => {
  console.error(reason);
  process.exit(1);
};
const log = { info: ({ providers }) => loaded(providers), warn: complain, error: complain };
const nextLoad = () => new Promise((resolve) => (loaded = resolve));
// The refresh timer does not keep a process alive.
process.channel.ref();

const idle = await watch(() => sleep(3000));
const first = await watch(() => (federation.start(log), nextLoad()));
const refresh = await watch(nextLoad);
const search = await watch(async () => (await federation.search('university of u9999', 21)).length);
federation.stop();
process.send({ idle, 'first load': first, refresh, search }, () => process.exit(0));
