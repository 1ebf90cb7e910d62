import type { Validation } from '../../credentials/validation.js';
import { readingsOfTarget } from '../../decision/decide.js';
import { Fulfilment } from '../../history/fulfilment.js';
import { parseName, type Name } from '../../names/name.js';
import { Engine, type Authorisation, type Explained } from '../engine.js';
import type { DecisionPoint, PointQuery } from '../points/point.js';
import type { AccessRequest, EngineDecision } from '../request.js';
import { answerOfPoint, answerOfPolicy, mergeValidations, type Answer } from './answers.js';
import { emptyPolicy } from './empty-policy.js';
import { endsSearch, prevailing, type CombiningRule } from './rules.js';

export interface CombinedOptions {
  readonly combine: CombiningRule;
  /** They are asked in this order. */
  readonly points: readonly { readonly name: string; readonly point: Engine | DecisionPoint }[];
}

/** A request under one reading of its target. */
type Reading = AccessRequest & { readonly target: Name };

const NONE_APPLIES: EngineDecision = {
  decision: 'deny',
  reason: 'no-matching-rule',
  detail: 'no decision point is applicable',
};

/**
 * The master PDP: several decision points that answer as one engine.
 * Its `policy` and `historyName` are those of its first PERMIS policy. `members` has them all.
 */
export class CombinedEngine extends Engine {
  readonly #combination: CombinedOptions;
  readonly #engines: readonly Engine[];

  constructor(combination: CombinedOptions) {
    const engines = combination.points.flatMap(({ point }) =>
      point instanceof Engine ? point : [],
    );
    if (engines.some((engine) => engine instanceof CombinedEngine)) {
      throw new TypeError('a combination cannot be a point of another');
    }
    super({ policy: engines[0]?.policy ?? emptyPolicy(), historyName: engines[0]?.historyName });
    this.#combination = combination;
    this.#engines = engines;
  }

  override async authorise(request: AccessRequest): Promise<Authorisation> {
    const fulfilment = request.fulfilment ?? new Fulfilment(undefined, 'nothing');
    const [asWritten, ...others] = readingsOf({ ...request, fulfilment });
    let answers: Answer[] = [];
    try {
      answers = (await this.#objectionTo(others)) ?? (await this.#enforce(asWritten));
      return this.#conclude(answers);
    } finally {
      if (!request.fulfilment && !this.#permits(answers)) await fulfilment.abandon();
    }
  }

  override async foresee(request: AccessRequest): Promise<Authorisation> {
    return this.#conclude(await this.#foresee(request));
  }

  override async explain(request: AccessRequest): Promise<Explained> {
    const answers = await this.#foresee(request);
    const parts = await Promise.all(
      answers.flatMap(({ point, engine, outcome }) =>
        engine && outcome !== 'not-applicable'
          ? engine.explain(request).then((explained) => ({ point, ...explained }))
          : [],
      ),
    );
    const verdicts = this.#combination.points.map(({ name }, index) => {
      const { outcome = 'not asked', detail } = answers[index] ?? {};
      return `decision point ${name}: ${outcome}${detail === undefined ? '' : ` (${detail})`}`;
    });
    return {
      ...this.#conclude(answers),
      notes: [
        ...verdicts,
        ...parts.flatMap(({ point, notes }) => notes.map((note) => `${point}: ${note}`)),
      ],
      nearMisses: parts.flatMap(({ point, nearMisses }) =>
        nearMisses.map((miss) => ({ ...miss, rule: `${point}: ${miss.rule}` })),
      ),
      obligations: this.#permits(answers) ? parts.flatMap(({ obligations }) => obligations) : [],
    };
  }

  /** Nothing is sure of a point that is not a policy, short of asking it. */
  override async surelyDenies(request: AccessRequest): Promise<boolean> {
    if (this.#engines.length < this.#combination.points.length) return false;
    const denials = await Promise.all(this.#engines.map((at) => at.surelyDenies(request)));
    return denials.every(Boolean);
  }

  override async validate(...given: Parameters<Engine['validate']>): Promise<Validation> {
    return mergeValidations(await Promise.all(this.#engines.map((at) => at.validate(...given))));
  }

  override argumentsOf(action: string): string[] {
    return [...new Set(this.#engines.flatMap((engine) => engine.argumentsOf(action)))];
  }

  override get members(): readonly Engine[] {
    return this.#engines;
  }

  override withMembers(standIn: (member: Engine) => Engine): Engine {
    const points = this.#combination.points.map(({ name, point }) => ({
      name,
      point: point instanceof Engine ? standIn(point) : point,
    }));
    return new CombinedEngine({ ...this.#combination, points });
  }

  override get requestHeaders(): readonly string[] {
    return this.#engines.flatMap(({ requestHeaders }) => requestHeaders);
  }

  async #foresee(request: AccessRequest): Promise<Answer[]> {
    const [asWritten, ...others] = readingsOf(request);
    return (await this.#objectionTo(others)) ?? this.#poll(asWritten);
  }

  /** The answers for the first reading that is not permitted. */
  async #objectionTo(readings: readonly Reading[]): Promise<Answer[] | undefined> {
    for (const reading of readings) {
      const answers = await this.#poll(reading);
      if (!this.#permits(answers)) return answers;
    }
    return undefined;
  }

  /** Asks, without effects, those that have not yet answered, until the result is certain. */
  async #poll(request: Reading, answers: Answer[] = []): Promise<Answer[]> {
    const { combine, points } = this.#combination;
    for (const { name, point } of points.slice(answers.length)) {
      if (answers.some(({ outcome }) => endsSearch(combine, outcome))) break;
      answers.push(
        point instanceof Engine
          ? answerOfPolicy(name, point, await point.foresee(request), request)
          : await answerOfPoint(name, point, this.#queryOf(request)),
      );
    }
    return answers;
  }

  /**
   * Each policy that a permit rests on decides again, this time for real. Another request may have
   * taken the last of a quota meanwhile, and then the policy's new answer replaces its old one.
   */
  async #enforce(request: Reading): Promise<Answer[]> {
    const answers = await this.#poll(request);
    for (const [index, { point, engine, outcome }] of answers.entries()) {
      if (!this.#permits(answers)) break;
      if (!engine || outcome !== 'permit' || engine.policy.history.isEmpty) continue;
      const authorisation = await engine.authorise(request);
      answers[index] = answerOfPolicy(point, engine, authorisation, request);
      // Its other obligations may have been met, and only abandoning the request undoes them.
      if (authorisation.reason === 'obligation-failed') break;
      await this.#poll(request, answers);
    }
    return answers;
  }

  #queryOf(request: Reading): PointQuery {
    const { subject = {}, action, target, pull, roles: vouched, at = new Date() } = request;
    const { args = {}, environment = {}, recursive = false, fulfilment } = request;
    const site = target.kind === 'url' ? target : undefined;
    const validate = (): Promise<Validation> => this.validate(subject, at, { pull, site, vouched });
    const requestId = fulfilment?.requestId;
    return { subject, action, target, args, environment, recursive, at, requestId, validate };
  }

  #permits(answers: readonly Answer[]): boolean {
    return prevailing(this.#combination.combine, answers)?.outcome === 'permit';
  }

  #conclude(answers: readonly Answer[]): Authorisation {
    const decision = prevailing(this.#combination.combine, answers)?.decision ?? NONE_APPLIES;
    // The origin is not told of roles that only a policy with no part in the permit believes.
    const heeded = answers
      .filter(({ outcome }) => decision.decision === 'deny' || outcome === 'permit')
      .flatMap(({ authorisation }) => authorisation ?? []);
    const supplied = heeded.flatMap((each) => Object.entries(each.supplied ?? {}));
    return {
      ...mergeValidations(heeded),
      ...decision,
      ...(supplied.length > 0 && { supplied: Object.fromEntries(supplied) }),
      points: answers.map(({ point, outcome, detail }) => ({ point, outcome, detail })),
    };
  }
}

function readingsOf(request: AccessRequest): [Reading, ...Reading[]] {
  const given = request.target;
  const [target, ...others] = readingsOfTarget(
    typeof given === 'string' ? parseName(given) : given,
  );
  return [{ ...request, target }, ...others.map((other) => ({ ...request, target: other }))];
}
