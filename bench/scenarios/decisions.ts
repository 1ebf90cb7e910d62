// By the package's own name, so that it is the built library that is measured.
import { Engine, parsePolicy } from 'permis-gateway';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import type { Scenario } from '../scenario.js';
import { campusPolicy, IDENTITY_PROVIDER, students } from '../support/campus.js';
import { interleave, median } from '../support/rounds.js';
import { whole } from '../support/table.js';

const RULE_COUNTS = [10, 1000, 10_000];
const USERS = 10_000;
/** The most that a thousand times the rules may multiply the time by. A scan would be far over. */
const TARGET_GROWTH = 3;

export const decisions: Scenario = {
  name: 'decisions',
  summary: 'validating attributes and deciding, as the policy grows',

  async run({ rounds }) {
    const cases = RULE_COUNTS.map(prepare);
    const results = await interleave(
      rounds,
      cases.map(({ measure }) => measure),
    );
    const times = results.map(median);
    const growth = times.map((time) => time / times[0]);
    return {
      rows: cases.map(({ rules, loadMilliseconds }, index) => ({
        rules: whole(rules),
        'load ms': whole(loadMilliseconds),
        'CPU µs/decision': times[index].toFixed(1),
        ratio: growth[index].toFixed(2),
      })),
      missed: growth.at(-1) > TARGET_GROWTH ? [`a ratio of at most ${TARGET_GROWTH}`] : [],
    };
  },
};

function prepare(rules: number) {
  const xml = campusPolicy(rules);
  const started = performance.now();
  const engine = new Engine({ policy: parsePolicy(xml) });
  const loadMilliseconds = performance.now() - started;

  const questions = students(USERS, rules).map((student) => {
    const { user, affiliation, entitlement, ownPage, otherPage } = student;
    const attributes = { affiliation, entitlement };
    const subject = { user, identityProvider: IDENTITY_PROVIDER, attributes };
    return [
      { request: { subject, action: 'GET', target: SITE + ownPage }, expected: 'permit' },
      { request: { subject, action: 'GET', target: SITE + otherPage }, expected: 'deny' },
    ];
  }).flat();

  async function measure() {
    const before = process.cpuUsage();
    for (const { request, expected } of questions) {
      const { decision } = await engine.authorise(request);
      if (decision !== expected) throw new Error(`${decision} for ${JSON.stringify(request)}`);
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / questions.length;
  }
  return { rules, loadMilliseconds, measure };
}
