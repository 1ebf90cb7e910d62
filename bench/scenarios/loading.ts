import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { scratchFolder } from '../../e2e/support/scratch.js';
import type { Scenario } from '../scenario.js';
import { campusPolicy } from '../support/campus.js';
import { interleave, median } from '../support/rounds.js';
import { whole } from '../support/table.js';

const LOADER = fileURLToPath(new URL('policy-loader.js', import.meta.url));
const RULE_COUNTS = [1000, 10_000];
const TARGET_GROWTH = 12;

const MEASURES = {
  first: 'first load, ms',
  again: 'reload, ms',
  kept: 'memory kept, MiB',
  peak: 'rise in peak memory, MiB',
};

export const loading: Scenario = {
  name: 'loading',
  summary: 'reading, checking and indexing a policy, as it grows tenfold',

  async run({ rounds }) {
    const loads = RULE_COUNTS.map((rules) => {
      const file = join(scratchFolder({ 'policy.xml': campusPolicy(rules) }), 'policy.xml');
      return async () => {
        const args = ['--expose-gc', LOADER, file];
        const result = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout);
        if (result.rules !== rules) throw new Error(`${result.rules} of ${rules} rules were read`);
        return result;
      };
    });
    const results = await interleave(rounds, loads);
    const report = { rows: [], missed: [] };
    for (const [key, measure] of Object.entries(MEASURES)) {
      const values = results.map((runs) => median(runs.map((run) => run[key])));
      const growth = values[1] / values[0];
      const cells = RULE_COUNTS.map((rules, at) => [
        `${whole(rules)} rules`,
        values[at].toFixed(1),
      ]);
      report.rows.push({ measure, ...Object.fromEntries(cells), growth: growth.toFixed(1) });
      if (growth > TARGET_GROWTH)
        report.missed.push(`growth of at most ${TARGET_GROWTH}: ${measure}`);
    }
    return report;
  },
};
