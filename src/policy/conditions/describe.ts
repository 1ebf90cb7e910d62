import { quote } from '../../text/phrases.js';
import type { Comparison, Condition, Operand, SetTest } from './model.js';

const WORDS: Record<Comparison | SetTest, string> = {
  EQ: '=',
  GT: '>',
  GE: '>=',
  LT: '<',
  LE: '<=',
  Substrings: 'occurs in',
  Subordinate: 'is within',
  Subset: 'is a subset of',
  Superset: 'is a superset of',
  NonNullIntersection: 'overlaps',
};

/** A condition on one line, for explanations. */
export function describeCondition(condition: Condition): string {
  switch (condition.kind) {
    case 'and':
    case 'or':
      return condition.parts
        .map((part) => ('parts' in part ? `(${describeCondition(part)})` : describeCondition(part)))
        .join(` ${condition.kind} `);
    case 'not':
      return `not (${describeCondition(condition.part)})`;
    case 'present':
      return `${condition.variable.name} is present`;
    case 'comparison':
    case 'sets':
      return `${describe(condition.left)} ${WORDS[condition.test]} ${describe(condition.right)}`;
    case 'during':
      return `${describe(condition.time)} is during ${quote(condition.period.text)}`;
    case 'plug-in':
      return `${condition.name}(${condition.operands.map(describe).join(', ')})`;
  }
}

function describe(operand: Operand): string {
  if (operand.kind === 'set') return `{${operand.members.map(describe).join(', ')}}`;
  if (operand.kind !== 'constant') return operand.name;
  return operand.type === 'String' ? quote(operand.text) : operand.text;
}
