import type { ChangeSummary, Example, Grouping } from '../../analysis/replay/changes.js';
import type { SkipKind } from '../../analysis/replay/entry.js';
import type { Doubt } from '../../analysis/replay/rejudge.js';
import type { ReplaySummary } from '../../analysis/replay/replay.js';
import { counted } from '../outcome.js';

const MAX_GROUPS_SHOWN = 10;

const MEANINGS: Record<Doubt | SkipKind, string> = {
  history: 'the answer depends on counters or earlier steps',
  arguments: 'the answer depends on a query parameter that was not logged',
  environment: 'the answer depends on an environment value that was not logged',
  'object-classes': "the answer depends on the target's object classes, which are not logged",
  hierarchy: 'the answer depends on whether a role was held outright, or only inherited',
  'not-by-policy': 'settled by something else, such as an outage or reduced rights',
  'not-reproduced': 'the --old policy does not give the logged decision',
  torn: 'cut short',
  foreign: 'not from a decision log',
  overlong: 'longer than the limit',
  'no-policy': 'never put to a policy',
  'other-policy': 'put to a policy with another OID, a strict one, or a combination',
};

/** What no line of a log can show. */
export function assumptionsOf(hasOldPolicy: boolean): string[] {
  return [
    'The log holds roles, not credentials: for changes in who may assign roles, or in static exclusions, run permis diff.',
    ...(hasOldPolicy ? [] : ['Without --old, a role that would no longer be inherited is missed.']),
  ];
}

export function describeReplay(summary: ReplaySummary): string[] {
  const { lines, unchanged, gained, lost, unjudged, skipped } = summary;
  const totals = [
    `${unchanged} unchanged`,
    `${gained.requests} gained`,
    `${lost.requests} lost`,
    `${sumOf(unjudged)} cannot be judged`,
    `${sumOf(skipped)} skipped`,
  ];
  return [
    `${counted(lines, 'line')}: ${totals.join(', ')}`,
    ...describeChanges('Lost (permitted then, denied now)', lost),
    ...describeChanges('Gained (denied then, permitted now)', gained),
    ...describeCounts('Cannot be judged', unjudged),
    ...describeCounts('Skipped', skipped),
  ];
}

function describeChanges(title: string, { requests, byUser, byArea }: ChangeSummary): string[] {
  if (requests === 0) return [];
  return [
    '',
    `${title}:`,
    '  by user:',
    ...describeGroups(byUser, () => []),
    '  by area:',
    ...describeGroups(byArea, (example) => [`           ${describeExample(example)}`]),
  ];
}

function describeGroups(
  { groups, ungrouped }: Grouping,
  detail: (example: Example) => string[],
): string[] {
  const rest = groups.slice(MAX_GROUPS_SHOWN).reduce((sum, at) => sum + at.requests, ungrouped);
  return [
    ...groups
      .slice(0, MAX_GROUPS_SHOWN)
      .flatMap(({ name, requests, example }) => [row(requests, name), ...detail(example)]),
    ...(rest > 0 ? [row(rest, '(others)')] : []),
  ];
}

function describeExample({ line, user, action, target, was, now, rule }: Example): string {
  const change = `was ${was}, now ${now}${rule === undefined ? '' : ` by rule ${rule}`}`;
  return oneLine(`line ${line}: ${user} ${action} ${target}: ${change}`);
}

function describeCounts(title: string, counts: Partial<Record<string, number>>): string[] {
  const rows = Object.entries(MEANINGS).flatMap(([kind, meaning]) => {
    const count = counts[kind];
    return count === undefined ? [] : row(count, `${kind}: ${meaning}`);
  });
  return rows.length === 0 ? [] : ['', `${title}:`, ...rows];
}

function row(count: number, text: string): string {
  return `${String(count).padStart(9)}  ${oneLine(text)}`;
}

/** A user's name must not pass for a line of the report. */
function oneLine(text: string): string {
  return text.replaceAll('\n', '%0A');
}

function sumOf(counts: Partial<Record<string, number>>): number {
  return Object.values(counts).reduce<number>((sum, count = 0) => sum + count, 0);
}
