// Runs one group's trials from a given one on, under the caps that the scenario has set.
import { cleanUp } from '../../e2e/support/scratch.js';
import { messageOf } from '../../src/text/phrases.js';
import type { Progress, Trial } from './trial.js';

const [group, first, only = ''] = process.argv.slice(2);
const tell = (progress: Progress) => new Promise((sent) => process.send(progress, sent));

async function faultOf(read: () => unknown, refusal: RegExp | undefined) {
  try {
    await read();
    return refusal && 'it was accepted';
  } catch (error) {
    const message = messageOf(error);
    return refusal?.test(message) ? undefined : message.slice(0, 200).replaceAll('\n', ' ');
  }
}

const { trials } = (await import(`./${group}.js`)) as { trials: Trial[] };
const chosen = trials.filter(({ what }) => what.includes(only)).slice(Number(first));
for (const { what, size, prepare, refusal } of chosen) {
  await tell({ begun: { what, size }, mustRefuse: refusal !== undefined });
  const read = await prepare(size);
  const start = process.cpuUsage();
  const fault = await faultOf(read, refusal);
  const { user, system } = process.cpuUsage(start);
  await cleanUp();
  await tell({ milliseconds: (user + system) / 1000, fault });
}
process.exit(0);
