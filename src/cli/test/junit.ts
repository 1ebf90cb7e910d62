import { escapeHtml } from '../../text/html.js';
import { printable } from '../outcome.js';
import { describeCoverage, describeFailure, mismatchOf, type TestRun } from './report.js';

interface Entry {
  readonly name: string;
  readonly line?: number;
  readonly fault?: { kind: 'failure' | 'error'; message: string; lines: readonly string[] };
}

/** Whatever makes the command fail is a failed entry here, so that CI shows the cause. */
export function junitXml({ files, coverage, minCoverage }: TestRun): string {
  const suites = files.map(({ file, error, cases }) => {
    const entries = cases.map(({ name, line, failure }): Entry => ({
      name,
      line: failure?.line ?? line,
      fault: failure && {
        kind: 'failure',
        message: mismatchOf(failure),
        lines: describeFailure(failure),
      },
    }));
    if (error === undefined) return suiteXml(file, entries);
    const fault = { kind: 'error', message: 'the file cannot be run', lines: [error] } as const;
    return suiteXml(file, [{ name: 'loading', fault }]);
  });
  for (const policy of coverage.filter(({ isTooLow }) => isTooLow)) {
    const [message = '', ...lines] = describeCoverage(policy, minCoverage);
    const fault = { kind: 'failure', message, lines } as const;
    suites.push(suiteXml(policy.policy, [{ name: 'rule coverage', fault }]));
  }
  return `<?xml version="1.0" encoding="UTF-8"?>\n<testsuites>\n${suites.join('')}</testsuites>\n`;
}

function suiteXml(file: string, entries: readonly Entry[]): string {
  const count = (kind: string): number =>
    entries.filter(({ fault }) => fault?.kind === kind).length;
  const totals = `tests="${entries.length}" failures="${count('failure')}" errors="${count('error')}"`;
  const cases = entries.map(({ name, line = 1, fault }) => {
    const place = `classname="${escape(file)}" file="${escape(file)}" line="${line}"`;
    const start = `    <testcase name="${escape(name)}" ${place}`;
    if (!fault) return `${start}/>\n`;
    const { kind, message, lines } = fault;
    const body = `<${kind} message="${escape(message)}">${escape(lines.join('\n'))}</${kind}>`;
    return `${start}>${body}</testcase>\n`;
  });
  return `  <testsuite name="${escape(file)}" ${totals}>\n${cases.join('')}  </testsuite>\n`;
}

/** XML cannot hold control characters or these two non-characters, even as references. */
function escape(text: string): string {
  return escapeHtml(printable(text).replace(/[\uFFFE\uFFFF]/g, '\uFFFD'));
}
