import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { PERMIS } from '../../e2e/support/cli.js';
import { onCleanUp, scratchFolder } from '../../e2e/support/scratch.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import type { Scenario } from '../scenario.js';
import { whole } from '../support/table.js';

const SIZES = [100_000, 1_000_000];
const BATCH = 1000;
const TARGET_GROWTH = 1.25;
/** With a larger heap, V8 lets garbage pile up, and the peak says little about what is kept. */
const HEAP_MEBIBYTES = 64;
const REPORT_PEAK =
  'data:text/javascript,process.on("exit",()=>console.error(process.resourceUsage().maxRSS))';

export const replay: Scenario = {
  name: 'replay',
  summary: `the peak memory of permis replay in a ${HEAP_MEBIBYTES} MiB heap, as a log grows tenfold`,

  async run() {
    const folder = scratchFolder({
      'old.xml': policyXml([{ roles: ['member'], target: '/' }]),
      'new.xml': policyXml([{ roles: ['staff'], target: '/' }]),
    });
    const runs = [];
    for (const lines of SIZES) runs.push({ lines, ...(await measure(folder, lines)) });
    const rows = runs.map(({ lines, seconds, peak }) => ({
      lines: whole(lines),
      'lines/s': whole(lines / seconds),
      'peak MiB': whole(peak),
      growth: (peak / runs[0].peak).toFixed(2),
    }));
    const isConstant = runs[1].peak <= TARGET_GROWTH * runs[0].peak;
    return { rows, missed: isConstant ? [] : [`growth of at most ${TARGET_GROWTH}`] };
  },
};

async function measure(folder: string, lines: number) {
  const policies = ['--old', join(folder, 'old.xml'), '--policy', join(folder, 'new.xml')];
  const args = [
    `--max-old-space-size=${HEAP_MEBIBYTES}`,
    '--import',
    REPORT_PEAK,
    PERMIS,
    'replay',
    '-',
    ...policies,
  ];
  const started = performance.now();
  const child = spawn(process.execPath, args);
  onCleanUp(() => child.kill());
  const [report, kibibytes] = await Promise.all([
    text(child.stdout),
    text(child.stderr),
    pipeline(logOf(lines), child.stdin),
  ]);
  if (!report.startsWith(`${lines} lines: ${lines / 2} unchanged, 0 gained, ${lines / 2} lost`)) {
    throw new Error(`the summary is wrong: ${report}${kibibytes}`);
  }
  return { seconds: (performance.now() - started) / 1000, peak: Number(kibibytes) / 1024 };
}

/** The worst case for the summary: each line has a user and an area of its own, and half change. */
function* logOf(lines: number) {
  for (let first = 0; first < lines; first += BATCH) {
    yield Array.from({ length: BATCH }, (_, offset) => lineOf(first + offset)).join('');
  }
}

function lineOf(number: number) {
  const roles = ['member', number % 2 === 0 ? 'staff' : 'student'];
  return `${JSON.stringify({
    time: new Date(1.8e12 + number).toISOString(),
    decision: 'permit',
    reason: 'granted',
    action: 'GET',
    target: `${SITE}/area${number}/index.html`,
    clientIp: '192.0.2.1',
    user: `u${number}@example.ac.uk`,
    roles: roles.map((role) => `eduPersonAffiliation=${role}`),
    policy: 'test',
  })}\n`;
}
