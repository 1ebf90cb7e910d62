import type { Outcome } from '../../analysis/cases/model.js';
import type { ObligationReport } from '../../engine/engine.js';
import type { Refusal } from '../../gateway/refusal.js';
import { print } from '../outcome.js';

/** What `permis decide` reports. */
export interface Answer extends Outcome {
  readonly obligations?: readonly ObligationReport[];
}

/** An answer that was settled without asking a policy. */
export function bareAnswer(decision: Answer['decision'], reason: string, note: string): Answer {
  return { decision, reason, roles: [], discarded: [], notes: [note], nearMisses: [] };
}

/** The answer at a site where no policy was asked. */
export function answerWithoutRuling(refusal: Refusal | undefined): Answer {
  return refusal
    ? bareAnswer('deny', refusal.reason, refusal.detail ?? refusal.message)
    : bareAnswer('permit', 'unprotected', 'authorisation is off at this location');
}

export function printAnswer(answer: Answer): void {
  const {
    decision,
    reason,
    rule,
    roles,
    discarded,
    notes,
    nearMisses,
    detail,
    obligations = [],
  } = answer;
  const list = (title: string, items: readonly string[]): string[] =>
    items.length === 0 ? [] : [`${title}:`, ...items.map((item) => `  ${item}`)];
  print(
    `${decision}: ${reason}${rule === undefined ? '' : ` by rule ${rule}`}`,
    ...(roles.length === 0 ? ['Roles: none'] : list('Roles', roles)),
    ...list(
      'Discarded',
      discarded.map((item) => `${item.credential}: ${item.detail} [${item.reason}]`),
    ),
    ...list(
      'Rules that came near',
      nearMisses.map((miss) => `${miss.rule} (line ${miss.line}): ${miss.lacking}`),
    ),
    ...list('Obligations', obligations.map(describeObligation)),
    ...list('Notes', nearMisses.length === 0 && detail ? [detail, ...notes] : notes),
  );
}

function describeObligation({ id, chronicle, values }: ObligationReport): string {
  const assigned = Object.entries(values).map(([name, value]) => ` ${name}=${value}`);
  return `${chronicle} ${id}${assigned.join('')}`;
}
