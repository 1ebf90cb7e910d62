// Loads one policy in a process that does nothing else, and prints what that cost.
import { performance } from 'node:perf_hooks';
import { loadPolicy } from 'permis-gateway';

const RELOADS = 3;
const [file] = process.argv.slice(2);

function heapMebibytes() {
  globalThis.gc();
  return process.memoryUsage().heapUsed / 2 ** 20;
}
const peakMebibytes = () => process.resourceUsage().maxRSS / 1024;

async function timedLoad() {
  const started = performance.now();
  return { policy: await loadPolicy(file), milliseconds: performance.now() - started };
}

const before = { heap: heapMebibytes(), peak: peakMebibytes() };
const { policy, milliseconds: first } = await timedLoad();
const peak = peakMebibytes() - before.peak;
const kept = heapMebibytes() - before.heap;

let again = Infinity;
for (let count = 0; count < RELOADS; count++) {
  again = Math.min(again, (await timedLoad()).milliseconds);
}
console.log(JSON.stringify({ rules: policy.model.rules.length, first, again, kept, peak }));
