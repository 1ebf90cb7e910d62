import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError } from 'commander';

const JEST = ['--experimental-vm-modules', '--no-warnings', 'node_modules/jest/bin/jest.js'];
const TEST_TIMEOUT_MILLISECONDS = 24 * 3_600_000;

function wholeNumber(text) {
  if (!/^[1-9]\d{0,8}$/.test(text)) throw new InvalidArgumentError('Expected 1 to 999999999.');
  return Number(text);
}

const program = new Command('npm run fuzz --')
  .description('Runs the property-based tests for longer, and with another seed.')
  .argument('[part...]', 'only the test files whose path holds one of these, such as x509')
  .option('--seed <number>', 'repeats a run; random by default', wholeNumber)
  .option('--scale <factor>', 'how many times as many cases as npm test tries', wholeNumber, 20)
  .parse();
const { seed = randomInt(2, 1e9), scale } = program.opts();

const files = ['src', 'e2e']
  .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => join(top, name)))
  .filter((file) => file.endsWith('.test.ts') && !file.includes('interop'))
  .filter((file) => program.args.length === 0 || program.args.some((part) => file.includes(part)))
  .filter((file) => readFileSync(file, 'utf8').includes('testing/runs.js'));
if (files.length === 0) program.error('no property-based test has such a path', { exitCode: 2 });

mkdirSync('.cache', { recursive: true });
const tally = resolve(`.cache/fuzz-${process.pid}`);
writeFileSync(tally, '');
console.log(`Seed ${seed}, scale ${scale}`);
const { status } = spawnSync(
  process.execPath,
  [...JEST, `--testTimeout=${TEST_TIMEOUT_MILLISECONDS}`, '--runTestsByPath', ...files],
  {
    stdio: 'inherit',
    env: {
      ...process.env,
      PERMIS_FUZZ_SEED: seed,
      PERMIS_FUZZ_SCALE: scale,
      PERMIS_FUZZ_TALLY: tally,
    },
  },
);
const counts = readFileSync(tally, 'utf8').split('\n').filter(Boolean).map(Number);
rmSync(tally);

if (status === 0) {
  const cases = counts.reduce((sum, count) => sum + count, 0).toLocaleString('en-GB');
  console.log(`${counts.length} properties held in ${cases} cases.`);
} else {
  console.log(`To repeat: npm run fuzz -- --seed ${seed} --scale ${scale}`, ...program.args);
  process.exitCode = 1;
}
