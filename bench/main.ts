import { cpus } from 'node:os';
import { Command, InvalidArgumentError } from 'commander';
import { cleanUp } from '../e2e/support/scratch.js';
import type { Scenario, Settings } from './scenario.js';
import { database } from './scenarios/database.js';
import { decisions } from './scenarios/decisions.js';
import { diff } from './scenarios/diff.js';
import { forwarders } from './scenarios/forwarders.js';
import { history } from './scenarios/history.js';
import { limits } from './scenarios/limits.js';
import { loading } from './scenarios/loading.js';
import { metadata } from './scenarios/metadata.js';
import { peers } from './scenarios/peers.js';
import { replay } from './scenarios/replay.js';
import { soak } from './scenarios/soak.js';
import { streams } from './scenarios/streams.js';
import { useAllCores } from './support/processes.js';
import { formatTable } from './support/table.js';

const SCENARIOS: Scenario[] = [
  peers,
  forwarders,
  decisions,
  loading,
  streams,
  history,
  database,
  metadata,
  diff,
  replay,
  limits,
  soak,
];

function wholeNumber(text: string) {
  if (!/^[1-9]\d{0,2}$/.test(text)) throw new InvalidArgumentError('Expected 1 to 999.');
  return Number(text);
}

const list = SCENARIOS.map(({ name, summary }) => `  ${name.padEnd(12)}${summary}`).join('\n');
const program = new Command('npm run bench --')
  .argument('[scenario...]', 'all of them by default')
  .option('--rounds <count>', 'rounds to take the median of', wholeNumber, 7)
  .option('--seconds <count>', 'length of one run under load', wholeNumber, 3)
  .option('--minutes <count>', 'length of the soak', wholeNumber, 10)
  .option('--chart <file>', 'where "peers" draws its chart, as SVG')
  .addHelpText('after', `\nScenarios:\n${list}`)
  .parse();

function scenarioNamed(wanted: string) {
  const found = SCENARIOS.find(({ name }) => name === wanted);
  return found ?? program.error(`there is no scenario "${wanted}":\n${list}`, { exitCode: 2 });
}
const chosen = program.args.length > 0 ? program.args.map(scenarioNamed) : SCENARIOS;

// The servers have process groups of their own, so the terminal's Ctrl-C does not reach them.
for (const signal of ['SIGINT', 'SIGTERM']) {
  process.once(signal, () => void cleanUp().finally(() => process.exit(1)));
}

console.log(`Node ${process.version}, ${cpus().length} × ${cpus()[0].model}`);
for (const scenario of chosen) {
  console.log(`\n${scenario.name}: ${scenario.summary}\n`);
  try {
    const { rows, missed } = await scenario.run(program.opts<Settings>());
    console.log(formatTable(rows));
    for (const target of missed) console.log(`Missed: ${target}`);
    if (missed.length > 0) process.exitCode = 1;
  } finally {
    await cleanUp();
    useAllCores();
  }
}
