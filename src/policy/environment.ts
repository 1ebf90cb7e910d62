import { variablesOf } from './conditions/model.js';
import type { Rule } from './model.js';

/** The values that a rule needs: in its condition, its obligations and the keys of their counters. */
export function environmentReadBy({ condition, obligations }: Rule): string[] {
  const assignments = obligations.flatMap((obligation) => obligation.assignments);
  const variables = [
    ...(condition ? variablesOf(condition) : []),
    ...assignments.flatMap(({ value }) => (value.kind === 'constant' ? [] : value)),
  ];
  const keyParts = [...variables, ...assignments].flatMap(({ counter }) => counter?.parts ?? []);
  return [
    ...variables.flatMap(({ kind, name, counter }) =>
      kind === 'environment' && !counter ? name : [],
    ),
    ...keyParts.flatMap((part) => (part.kind === 'environment' ? part.name : [])),
  ];
}
