import { scalarsOf, variablesOf } from '../../policy/conditions/model.js';
import type { Constant, Operand, ValueType } from '../../policy/conditions/model.js';
import { getOrAdd } from '../../policy/maps.js';
import { unused } from '../regions.js';
import { CLOCK, sourceOf, testsIn, type Guard, type Test } from './keys.js';
import { Moments } from './moments.js';

/** What a request gives for one source: no value, one or several. */
export type Sample = readonly string[];

/** Every subset of this many set members is tried. */
const MAX_MEMBERS = 6;

/** All that some guards ask of one source, and the values that tell their answers apart. */
export class Source {
  readonly #types = new Set<ValueType>();
  readonly #constants: Constant[] = [];
  readonly #members = new Set<string>();
  readonly #moments = new Moments();
  #isContained = false;
  #sampled: { samples: Sample[]; isComplete: boolean } | undefined;

  constructor(readonly name: string) {}

  note(type: ValueType, test: Test, { policy }: Guard): void {
    this.#types.add(type);
    if (test.kind === 'during') this.#moments.addPeriod(test.period.text, policy.model.zone);
    this.#isContained ||= test.kind === 'comparison' && test.test === 'Subordinate';
    for (const scalar of operandsOf(test).flatMap(scalarsOf)) {
      if (scalar.kind !== 'constant') continue;
      if (typeof scalar.value === 'object') this.#moments.addTime(scalar.value);
      else if (test.kind === 'sets') this.#members.add(String(scalar.value));
      this.#constants.push(scalar);
    }
  }

  /** One text can be valid as one type and not as another, which the samples do not explore. */
  get hasOneType(): boolean {
    return this.#types.size === 1;
  }

  get samples(): readonly Sample[] {
    return this.#sample().samples;
  }

  /** Whether the samples reach every outcome of this test, which reads no other source. */
  settles(test: Test): boolean {
    if (test.kind === 'present') return true;
    if (this.#types.has('Time')) return this.name === CLOCK && this.#sample().isComplete;
    if (test.kind === 'sets') return this.#members.size <= MAX_MEMBERS;
    return test.kind === 'comparison' && (test.test === 'EQ' || !this.#types.has('String'));
  }

  #sample(): { samples: Sample[]; isComplete: boolean } {
    if (this.#sampled) return this.#sampled;
    const { instants, isComplete } = this.#moments.sample();
    const moments = instants.map((instant) => new Date(instant).toISOString());
    const values = [...this.#types].flatMap((type) => this.#valuesOf(type, moments));
    const singles = [...new Set(values)].map((value) => [value]);
    let samples: Sample[];
    if (this.name === CLOCK) samples = singles;
    else if (this.name.startsWith('counter')) samples = singles.filter(([n]) => Number(n) >= 0);
    else samples = [...singles, [], ['malformed'], ...this.#lists(values)];
    return (this.#sampled = { samples, isComplete });
  }

  #valuesOf(type: ValueType, moments: string[]): string[] {
    const values = this.#constants.filter((at) => at.type === type).map(({ value }) => value);
    switch (type) {
      case 'Boolean':
        return ['true', 'false'];
      case 'Integer':
        return [...(values as bigint[]), 0n].flatMap((n) => [n, n + 1n, n - 1n]).map(String);
      case 'Real': {
        const points = [...(values as number[]), 0].sort((a, b) => a - b);
        const between = points.map((n, index) => n / 2 + (points[index + 1] ?? n) / 2);
        const beyond = points.flatMap((n) => [n + 1, n - 1]);
        return [...points, ...between, ...beyond, Number.MAX_VALUE, -Number.MAX_VALUE].map(String);
      }
      case 'Time':
        // Without its "Z", a time from a request shows a change of zone.
        return this.name === CLOCK ? moments : moments.flatMap((at) => [at, at.slice(0, -1)]);
      case 'String':
        return this.#textsAround(values as string[]);
    }
  }

  #textsAround(texts: string[]): string[] {
    const taken = new Set(texts);
    const others = [unused(taken, (n) => `other${n}`), 'another', ...texts.map((at) => `${at}x`)];
    if (!this.#isContained) return [...texts, ...others];
    const inside = texts.flatMap((at) => (at.includes('=') ? `cn=other,${at}` : endsOfRange(at)));
    const outside = [unused(taken, (n) => `2001:db8::${n}`), unused(taken, (n) => `cn=other${n}`)];
    return [...inside, '203.0.113.1', ...outside, ...texts, ...others];
  }

  /** Several values are an error to all tests but those of sets, which see only who is a member. */
  #lists(values: readonly string[]): Sample[] {
    const stranger = values.filter((value) => !this.#members.has(value)).slice(0, 1);
    let lists: string[][] = [[]];
    for (const member of [...[...this.#members].slice(0, MAX_MEMBERS), ...stranger]) {
      lists = lists.flatMap((list) => [list, [...list, member]]);
    }
    return lists.slice(1).map((list) => (list.length === 1 ? [...list, ...list] : list));
  }
}

export function sourcesOf(guards: readonly Guard[]): Map<string, Source> {
  const sources = new Map<string, Source>();
  for (const guard of guards) {
    for (const test of guard.rule.condition ? testsIn(guard.rule.condition) : []) {
      for (const variable of variablesOf(test)) {
        const name = sourceOf(variable, guard);
        if (name === undefined) continue;
        getOrAdd(sources, name, () => new Source(name)).note(variable.type, test, guard);
      }
    }
  }
  return sources;
}

function operandsOf(test: Test): readonly Operand[] {
  if (test.kind === 'plug-in') return test.operands;
  return 'left' in test ? [test.left, test.right] : [];
}

/** The first address of a range, and for IPv4 the last as well. */
function endsOfRange(range: string): string[] {
  const [first = '', prefix = '32'] = range.split('/');
  if (!/^\d+(?:\.\d+){3}$/.test(first)) return [first];
  const last = first.split('.').map((octet, index) => {
    const fixedBits = Math.min(Math.max(Number(prefix) - 8 * index, 0), 8);
    return Number(octet) | (255 >> fixedBits);
  });
  return [first, last.join('.')];
}
