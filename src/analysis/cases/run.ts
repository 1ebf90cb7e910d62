import { formatName } from '../../names/name.js';
import type { Coverage } from './coverage.js';
import type { Expectation, Outcome, Perform, Step, TestCase } from './model.js';

export interface Failure {
  readonly line: number;
  /** Such as `step 2, time 3 of 4: GET https://…`. */
  readonly request: string;
  readonly expected: Expectation;
  readonly actual: Outcome;
}

export interface CaseResult {
  readonly name: string;
  readonly line: number;
  readonly failure?: Failure;
}

/** Stops at the first surprise, since the steps after it would meet the wrong history. */
export async function runCase(
  { name, line, steps }: TestCase,
  perform: Perform,
  coverage: Coverage,
): Promise<CaseResult> {
  for (const [index, step] of steps.entries()) {
    for (let round = 1; round <= step.repeat; round++) {
      const { outcome: actual, policy } = await perform(step);
      const { expected } = step;
      const isAsExpected = meets(actual, expected);
      if (policy) coverage.note(policy, isAsExpected ? actual.rule : undefined);
      if (isAsExpected) continue;
      const request = describe(step, steps.length > 1 ? index + 1 : undefined, round);
      return { name, line, failure: { line: step.line, request, expected, actual } };
    }
  }
  return { name, line };
}

const OUTAGES = ['repository-unavailable', 'store-unavailable', 'decision-point-unavailable'];

/** An outage says nothing about the policy, so it does not pass for a denial unless it is named. */
function meets(actual: Outcome, { decision, reason, rule }: Expectation): boolean {
  return (
    actual.decision === decision &&
    (reason === undefined ? !OUTAGES.includes(actual.reason) : actual.reason === reason) &&
    (rule === undefined || actual.rule === rule)
  );
}

function describe(step: Step, number: number | undefined, round: number): string {
  const place = [
    ...(number === undefined ? [] : [`step ${number}`]),
    ...(step.repeat === 1 ? [] : [`time ${round} of ${step.repeat}`]),
  ].join(', ');
  return `${place && `${place}: `}${step.action} ${formatName(step.target)}${step.search}`;
}
