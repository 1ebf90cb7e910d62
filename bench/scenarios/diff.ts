import { diffPolicies } from '../../dist/analysis/diff/diff.js';
import { findIdleRules } from '../../dist/analysis/redundancy/idle-rules.js';
import { parsePolicy } from '../../dist/policy/policy.js';
import type { Scenario } from '../scenario.js';
import { campusPolicy } from '../support/campus.js';
import { interleave, median } from '../support/rounds.js';
import { whole } from '../support/table.js';

const RULE_COUNTS = [1000, 10_000];
/** The most that ten times the rules may multiply the time by. */
const TARGET_GROWTH = 20;

/** Each prepares its work on a policy, and returns how many findings the work should give. */
const JOBS = {
  'diff, one rule edited': (xml: string) => ({
    work: comparison(xml, xml.replace('/courses/7"', '/courses/7/notes"')),
    expected: 1,
  }),
  'diff, every rule affected': (xml: string, rules: number) => ({
    work: comparison(xml, xml.replace('<SubRole Value="member"/>', '')),
    expected: rules,
  }),
  'check for idle rules': (xml: string) => {
    const policy = parsePolicy(xml);
    return { work: () => findIdleRules(policy).length, expected: 0 };
  },
};

export const diff: Scenario = {
  name: 'diff',
  summary: 'comparing and checking loaded policies, as they grow',

  async run({ rounds }) {
    const rows = [];
    const missed = [];
    for (const [job, prepare] of Object.entries(JOBS)) {
      const measurements = RULE_COUNTS.map((rules) => timed(prepare(campusPolicy(rules), rules)));
      const [small, large] = (await interleave(rounds, measurements)).map(median);
      const ratio = (large / small).toFixed(1);
      rows.push({ job, 'CPU ms, 1,000 rules': whole(small), '10,000 rules': whole(large), ratio });
      if (large / small > TARGET_GROWTH)
        missed.push(`a ratio of at most ${TARGET_GROWTH} for ${job}`);
    }
    return { rows, missed };
  },
};

function comparison(oldXml: string, newXml: string) {
  const [before, after] = [parsePolicy(oldXml), parsePolicy(newXml)];
  return () => {
    const { gained, lost, undecided } = diffPolicies(before, after);
    if (undecided.length > 0) throw new Error(`undecided ${undecided[0].description}`);
    return gained.length + lost.length;
  };
}

function timed({ work, expected }: { work: () => number; expected: number }) {
  return async () => {
    const before = process.cpuUsage();
    const found = work();
    const { user, system } = process.cpuUsage(before);
    if (found !== expected) throw new Error(`${found} findings, and not ${expected}`);
    return (user + system) / 1000;
  };
}
