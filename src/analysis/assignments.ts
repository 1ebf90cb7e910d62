import { timeText } from '../credentials/credential.js';
import type { RelativeTime } from '../policy/conditions/time.js';
import type { Assignment } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { roleKey, typeOfRole } from '../policy/roles.js';
import { isBareType } from './holders.js';

/** Which roles an assignment lets its issuer give. */
export class Assignable {
  readonly #listed: ReadonlySet<string>;
  readonly #wholeTypes: ReadonlySet<string | undefined>;

  constructor(
    private readonly policy: Policy,
    { roles }: Assignment,
  ) {
    this.#listed = policy.hierarchy.expand(
      roles.flatMap(({ type, value }) => (type && value ? roleKey(type, value) : [])),
    );
    this.#wholeTypes = new Set(roles.filter(({ value }) => !value).map(({ type }) => type));
  }

  /** A bare type stands for its undeclared values. */
  has(role: string): boolean {
    const type = isBareType(role) ? role : typeOfRole(role);
    return this.#listed.has(role) || this.#wholeTypes.has(type) || this.#wholeTypes.has(undefined);
  }

  /** The declared roles, and the bare types of which some rule accepts any value. */
  list(): string[] {
    const { model, trust } = this.policy;
    const whole = model.roleTypes
      .filter(({ id }) => this.has(id))
      .flatMap(({ id, juniors }) => [
        ...[...juniors.keys()].map((value) => roleKey(id, value)),
        ...(trust.knows(roleKey(id, '')) ? [id] : []),
      ]);
    return [...new Set([...this.#listed, ...whole])];
  }
}

/** How deep and how long. */
export function describeTerms({ delegationDepth: depth, validity }: Assignment): string {
  const { start, end, age, maximum, minimum } = validity;
  const steps = depth === Infinity ? 'any number of steps' : `${depth} step${depth > 1 ? 's' : ''}`;
  return [
    depth === 0 ? 'no delegation' : `delegation by ${steps}`,
    isFinite(start) && `from ${timeText(start)}`,
    isFinite(end) && `until ${timeText(end)}`,
    age && `issued within ${describeSpan(age)}`,
    maximum && `ending within ${describeSpan(maximum)}`,
    minimum && `lasting ${describeSpan(minimum)} more`,
  ]
    .filter(Boolean)
    .join(', ');
}

function describeSpan(span: RelativeTime): string {
  const parts = (Object.entries(span) as [string, number][])
    .filter(([, count]) => count > 0)
    .map(([units, count]) => `${count} ${count === 1 ? units.slice(0, -1) : units}`);
  return parts.join(' ') || '0 seconds';
}
