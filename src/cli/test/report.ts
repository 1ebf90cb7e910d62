import type { PolicyCoverage } from '../../analysis/cases/coverage.js';
import type { Expectation } from '../../analysis/cases/model.js';
import type { CaseResult, Failure } from '../../analysis/cases/run.js';
import { counted } from '../outcome.js';

const MAX_RULES_LISTED = 20;

export interface FileResult {
  readonly file: string;
  /** Why none of it was run. */
  readonly error?: string;
  readonly cases: readonly CaseResult[];
}

export interface TestRun {
  readonly passed: number;
  readonly failed: number;
  /** Files that could not be run. */
  readonly unusable: number;
  readonly files: readonly FileResult[];
  readonly minCoverage: number;
  readonly coverage: readonly (PolicyCoverage & { readonly isTooLow: boolean })[];
}

export function summarise(
  files: readonly FileResult[],
  policies: readonly PolicyCoverage[],
  minCoverage: number,
): TestRun {
  const cases = files.flatMap((file) => file.cases);
  const failed = cases.filter(({ failure }) => failure).length;
  const unusable = files.filter(({ error }) => error !== undefined).length;
  const coverage = policies.map((each) => ({ ...each, isTooLow: each.percent < minCoverage }));
  return { passed: cases.length - failed, failed, unusable, files, minCoverage, coverage };
}

export function describeRun(run: TestRun): string[] {
  const { passed, failed, unusable, files, coverage, minCoverage } = run;
  const skipped = unusable === 0 ? '' : `; ${counted(unusable, 'file')} could not be run`;
  return [
    ...files.flatMap(describeFile),
    ...coverage.flatMap((each) => describeCoverage(each, minCoverage)),
    `${counted(passed + failed, 'case')}: ${passed} passed, ${failed} failed${skipped}`,
  ];
}

function describeFile({ file, error, cases }: FileResult): string[] {
  if (error !== undefined) return [error, ''];
  return cases.flatMap(({ name, failure }) =>
    failure
      ? [`${file}:${failure.line}: failed: ${name}`, ...indent(describeFailure(failure)), '']
      : [],
  );
}

export function describeCoverage(
  { policy, rules, percent, neverGranted, isTooLow }: TestRun['coverage'][number],
  minimum: number,
): string[] {
  const share = `${percent}%${isTooLow ? `, below the minimum of ${minimum}%` : ''}`;
  const unlisted = neverGranted.length - MAX_RULES_LISTED;
  return [
    `${policy}: ${rules - neverGranted.length} of ${counted(rules, 'rule')} granted (${share})`,
    ...neverGranted
      .slice(0, MAX_RULES_LISTED)
      .map(({ rule, line }) => `  ${policy}:${line}: ${rule} never granted`),
    ...(unlisted > 0 ? [`  and ${unlisted} more, which --json lists`] : []),
  ];
}

export function mismatchOf({ expected, actual }: Failure): string {
  return `expected ${verdictOf(expected)}, got ${verdictOf(actual)}`;
}

export function describeFailure(failure: Failure): string[] {
  const { roles, discarded, nearMisses, notes, detail } = failure.actual;
  return [
    failure.request,
    mismatchOf(failure),
    `roles: ${roles.join(', ') || 'none'}`,
    ...discarded.map((item) => `discarded ${item.credential}: ${item.detail} [${item.reason}]`),
    ...nearMisses.map(({ rule, line, lacking }) => `rule ${rule} (line ${line}): ${lacking}`),
    ...(nearMisses.length === 0 && detail ? [detail] : []),
    ...notes,
  ];
}

function verdictOf({ decision, reason, rule }: Expectation): string {
  if (rule !== undefined) return `${decision} by rule ${rule}`;
  return reason === undefined ? decision : `${decision} (${reason})`;
}

function indent(lines: readonly string[]): string[] {
  return lines.map((line) => `  ${line}`);
}
