import type { Outage } from '../credentials/repositories/repository.js';
import type { AttributeSources } from '../credentials/sources/attribute-sources.js';
import type { Named } from '../credentials/sources/source.js';
import { candidatesAmong, coverageOf, decide, readingsOfTarget } from '../decision/decide.js';
import { requirementsMetBy, type Question, type Values } from '../decision/decide.js';
import { KeyError } from '../history/keys.js';
import { environmentReadBy } from '../policy/environment.js';
import type { Rule } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { quote } from '../text/phrases.js';

export interface Supplied {
  readonly question: Question;
  readonly values?: Values;
  /** Filled as the decision runs into values whose source is down. */
  readonly outages?: readonly Outage[];
}

/** Puts the values of attribute sources into the questions that one policy is asked. */
export class Supplier {
  readonly #names: readonly string[];
  readonly #readBy = new Map<Rule, string[]>();

  constructor(
    private readonly policy: Policy,
    private readonly sources: AttributeSources,
  ) {
    this.#names = sources.names;
    for (const rule of policy.model.rules) {
      const read = environmentReadBy(rule).filter((name) => this.#names.includes(name));
      if (read.length > 0) this.#readBy.set(rule, read);
    }
  }

  get isNeeded(): boolean {
    return this.#readBy.size > 0;
  }

  /** Whatever the question itself gives under the sources' names is dropped. */
  async supply(question: Question, subject: Named): Promise<Supplied> {
    const wanted = subject.user || subject.dn ? this.#wantedBy(question) : [];
    if (wanted.length === 0) return { question: this.#with(question, {}, []) };
    const unaided = this.withholding(question);
    // Where rules have obligations, it matters which of them grant, and not only that one does.
    if (this.policy.history.isEmpty && decide(this.policy, unaided).decision === 'permit') {
      return { question: unaided };
    }
    const { values, outages: down } = await this.sources.lookUp(wanted, subject);
    const outages: Outage[] = [];
    const note = (name: string): void => {
      const outage = down.get(name);
      if (outage && !outages.includes(outage)) outages.push(outage);
    };
    return { question: this.#with(question, values, [...down.keys()], note), values, outages };
  }

  /** The question as if every source were down. */
  withholding(question: Question): Question {
    return this.#with(question, {}, this.#names);
  }

  #wantedBy(question: Question): string[] {
    const held = requirementsMetBy(question.roles);
    const candidates = readingsOfTarget(question.target).flatMap((target) =>
      candidatesAmong(coverageOf(this.policy, question, target), held),
    );
    return [...new Set(candidates.flatMap(({ rule }) => this.#readBy.get(rule) ?? []))];
  }

  /** Reading an unknown value is an error. Were it only absent, `NOT PRESENT` would grant. */
  #with(
    question: Question,
    values: Values,
    unknown: readonly string[],
    onRead?: (name: string) => void,
  ): Question {
    const given = Object.entries(question.environment ?? {});
    const others = given.filter(([name]) => !this.#names.includes(name));
    const environment = { ...Object.fromEntries(others), ...values };
    for (const name of unknown) {
      const get = (): never => {
        onRead?.(name);
        throw new KeyError('missing-context', `no attribute source has given ${quote(name)}`);
      };
      Object.defineProperty(environment, name, { get });
    }
    return { ...question, environment };
  }
}
