import type { Scalar } from '../../policy/conditions/model.js';
import type { Obligation } from '../../policy/duties/model.js';
import { quote } from '../../text/phrases.js';
import { operandKey, type Guard } from '../conditions/keys.js';
import { sortedKey } from '../grants.js';

/** What a rule brings about when it grants: access, and each of its obligations. */
export interface Effect {
  /** Equal for equal effects. */
  readonly key: string;
  readonly obligation?: Obligation;
}

const ACCESS: Effect = { key: 'access' };

export function effectsOf(guard: Guard): Effect[] {
  const duties = guard.rule.obligations.map((obligation) => {
    const { id, chronicle, assignments } = obligation;
    const values = assignments.map(({ name, value }) => {
      const field = isHeader(obligation) ? name.toLowerCase() : name;
      return `${field}=${operandKey(value, guard)}`;
    });
    return { key: `${id} ${chronicle} ${sortedKey(values)}`, obligation };
  });
  return [ACCESS, ...duties];
}

export function brings(guard: Guard, effect: Effect): boolean {
  return effect === ACCESS || effectsOf(guard).some(({ key }) => key === effect.key);
}

export function isHeader({ kind }: Obligation): boolean {
  return kind === 'requestHeader' || kind === 'responseHeader';
}

export function describeObligation({ id, chronicle, assignments }: Obligation): string {
  const values = assignments.map(({ name, value }) => `${name} = ${describeOperand(value)}`);
  return `${id} (${[chronicle, ...values].join(', ')})`;
}

function describeOperand(value: Scalar): string {
  if (value.kind !== 'constant') return value.name;
  return value.type === 'String' ? quote(value.text) : value.text;
}
