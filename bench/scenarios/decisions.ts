// By the package's own name, so that it is the built library that is measured.
import { Engine, parsePolicy } from 'permis-gateway';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { casbin, cedar, type Permits } from '../peers/engines.js';
import type { Scenario } from '../scenario.js';
import { campusPolicy, IDENTITY_PROVIDER, students, type Student } from '../support/campus.js';
import { interleave, median } from '../support/rounds.js';
import { whole } from '../support/table.js';

const RULE_COUNTS = [10, 1000, 10_000];
const USERS = 10_000;
/** The peers scan their rules, so they are asked about fewer users as the policy grows. */
const SCANNED_RULES_PER_ROUND = 200_000;
const TARGET_GROWTH = 2;
const TARGET_LEAD = 100;

const [DECIDING, VALIDATING, CASBIN, CEDAR] = ['ours', 'ours, validating too', 'Casbin', 'Cedar'];

export const decisions: Scenario = {
  name: 'decisions',
  summary: 'CPU µs for one decision as the policy grows, beside Casbin and Cedar',

  async run({ rounds }) {
    const cases = [];
    for (const rules of RULE_COUNTS) cases.push(...(await casesFor(rules)));
    const results = await interleave(
      rounds,
      cases.map(({ measure }) => measure),
    );
    const time = (name: string, rules: number) =>
      median(results[cases.findIndex((each) => each.name === name && each.rules === rules)]);
    const growth = (name: string) => time(name, RULE_COUNTS.at(-1)) / time(name, RULE_COUNTS[0]);
    const lead = (name: string) => time(CASBIN, 1000) / time(name, 1000);

    const rows = [DECIDING, VALIDATING, CASBIN, CEDAR].map((name) => ({
      engine: name,
      ...Object.fromEntries(
        RULE_COUNTS.map((rules) => [`${whole(rules)} rules`, time(name, rules).toFixed(1)]),
      ),
      '10,000 ÷ 10': growth(name).toFixed(2),
      'Casbin ÷ this, at 1,000': lead(name).toFixed(1),
    }));
    const missed = [];
    if (growth(DECIDING) > TARGET_GROWTH) missed.push(`growth of at most ${TARGET_GROWTH}`);
    if (lead(DECIDING) < TARGET_LEAD) missed.push(`at most 1/${TARGET_LEAD} of Casbin's time`);
    return { rows, missed };
  },
};

async function casesFor(rules: number) {
  const all = students(USERS, rules);
  const stride = Math.ceil((USERS * rules) / SCANNED_RULES_PER_ROUND);
  // Spread over the courses, since a scan's time depends on where its rule stands.
  const some = students(USERS / stride, rules).map(
    (_, index) => all[(index * (stride + 1)) % USERS],
  );

  const engine = new Engine({ policy: parsePolicy(campusPolicy(rules)) });
  const asking = (describe: (student: Student) => object): Permits => {
    const requests = new Map(all.map((student) => [student, describe(student)]));
    return async (student, path) => {
      const { subject, roles } = requests.get(student) as never;
      const answer = await engine.authorise({ subject, roles, action: 'GET', target: SITE + path });
      return answer.decision === 'permit';
    };
  };
  return [
    { name: DECIDING, measure: timed(all, asking(withRoles)) },
    { name: VALIDATING, measure: timed(all, asking(withAttributes)) },
    { name: CASBIN, measure: timed(some, await casbin(rules, some)) },
    { name: CEDAR, measure: timed(some, cedar(rules)) },
  ].map((each) => ({ ...each, rules }));
}

function withRoles({ entitlement }: Student) {
  const entitlements = entitlement.map((value) => `eduPersonEntitlement=${value}`);
  return { roles: ['eduPersonAffiliation=student', ...entitlements] };
}

function withAttributes({ user, affiliation, entitlement }: Student) {
  const attributes = { affiliation, entitlement };
  return { subject: { user, identityProvider: IDENTITY_PROVIDER, attributes } };
}

/** Each student asks for a page that they may read, and for one that they may not. */
function timed(asked: Student[], permits: Permits) {
  return async () => {
    const before = process.cpuUsage();
    for (const student of asked) {
      const isRight =
        (await permits(student, student.ownPage)) && !(await permits(student, student.otherPage));
      if (!isRight) throw new Error(`a wrong answer for ${student.user}`);
    }
    const { user, system } = process.cpuUsage(before);
    return (user + system) / (2 * asked.length);
  };
}
