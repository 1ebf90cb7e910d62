import type { Subject } from '../credentials/credential.js';
import type { Outage } from '../credentials/repositories/repository.js';
import {
  ValidationService,
  type Occasion,
  type ValidationOptions,
} from '../credentials/service.js';
import type { AttributeSources } from '../credentials/sources/attribute-sources.js';
import type { Validation } from '../credentials/validation.js';
import { decide, type Question, type Values } from '../decision/decide.js';
import { ConditionError } from '../decision/evaluate.js';
import { explain, type Explanation } from '../decision/explain.js';
import { Case, mayInvolveHistory } from '../history/assess.js';
import { Fulfilment } from '../history/fulfilment.js';
import { Keys } from '../history/keys.js';
import type { HistoryServices } from '../history/services.js';
import { enforce, inspect, suppose } from '../history/settle.js';
import { formatName, parseName } from '../names/name.js';
import type { Policy } from '../policy/policy.js';
import { isRoleKey } from '../policy/roles.js';
import { quote } from '../text/phrases.js';
import type { PointVerdict } from './points/point.js';
import type { AccessRequest, Authorisation as Outcome, EngineDecision } from './request.js';
import { Supplier, type Supplied } from './supply.js';

export type { AccessRequest };

export type Authorisation = Outcome & {
  /** What attribute sources added to the environment. */
  readonly supplied?: Values;
  /** Where several decision points are combined, what each that was asked said. */
  readonly points?: readonly PointVerdict[];
};

export interface EngineOptions extends ValidationOptions {
  readonly policy: Policy;
  /** When a signed policy ends, in milliseconds since 1970. After that nothing is permitted. */
  readonly notAfter?: number | undefined;
  /** Without it, a request that depends on history is denied. */
  readonly history?: HistoryServices | undefined;
  /** Engines with the same name share counters and separations. By default, the policy's OID. */
  readonly historyName?: string | undefined;
  /** For `explain` alone, in place of history: the values of counters, by name. */
  readonly supposedCounters?: ReadonlyMap<string, number> | undefined;
  /** They alone supply their environment values: a request's own are ignored. */
  readonly attributeSources?: AttributeSources | undefined;
}

/** An obligation that a permit would bring, with its values. */
export interface ObligationReport {
  readonly id: string;
  readonly chronicle: string;
  readonly rule: string;
  readonly values: Readonly<Record<string, string>>;
}

export type Explained = Authorisation &
  Explanation & { readonly obligations: readonly ObligationReport[] };

/** A request whose credentials have been validated. */
interface Prepared {
  readonly subject: Subject;
  readonly question: Question;
  readonly validation: Validation;
  readonly targetOutages: readonly Outage[];
  readonly supplied?: Supplied;
}

const EXPIRED: EngineDecision = {
  decision: 'deny',
  reason: 'policy-expired',
  detail: 'the signed policy has expired or been revoked',
};

/** Validates credentials, decides and records. Every entrance to the gateway asks one of these. */
export class Engine {
  readonly policy: Policy;
  readonly historyName: string;
  readonly #validation: ValidationService;
  readonly #usesObjectClasses: boolean;
  readonly #supplier: Supplier | undefined;

  constructor(private readonly options: EngineOptions) {
    this.policy = options.policy;
    const { identifier, targetDomains } = options.policy.model;
    this.historyName = options.historyName ?? identifier;
    this.#validation = new ValidationService(options.policy, options);
    this.#usesObjectClasses = targetDomains.some(({ objectClasses }) => objectClasses.length > 0);
    const { attributeSources } = options;
    const supplier = attributeSources && new Supplier(options.policy, attributeSources);
    this.#supplier = supplier?.isNeeded ? supplier : undefined;
  }

  /**
   * Decides for real: a permit is added to history, and its obligations are carried out.
   * Rejects with a NameError if the target is neither a canonical URL nor a DN.
   */
  async authorise(request: AccessRequest): Promise<Authorisation> {
    let prepared = await this.#prepare(request);
    if (this.#supplier) prepared = await supply(this.#supplier, prepared);
    if (this.#hasExpired(prepared)) return conclude(EXPIRED, prepared);
    const decision = mayInvolveHistory(this.policy, prepared.question)
      ? await this.#enforce(prepared, request.fulfilment)
      : decide(this.policy, prepared.question);
    return conclude(decision, prepared);
  }

  /** What `authorise` would answer, and why. It changes nothing, and is too slow for traffic. */
  async explain(request: AccessRequest): Promise<Explained> {
    let prepared = await this.#prepare(request);
    if (this.#supplier) prepared = await supply(this.#supplier, prepared);
    const subject = this.#caseOf(prepared);
    const { history, supposedCounters } = this.options;
    const { assessment, past } = supposedCounters
      ? suppose(subject, supposedCounters)
      : await inspect(subject, history);
    const obligations = assessment.duties.map(
      ({ obligation: { id, chronicle }, rule, values }) => ({ id, chronicle, rule, values }),
    );
    const answer = conclude(this.#hasExpired(prepared) ? EXPIRED : assessment.decision, prepared);
    const explanation = explain(this.policy, subject.questionGiven(past));
    const supplied = Object.entries(answer.supplied ?? {}).map(
      ([name, value]) => `attribute sources give ${name} = ${String(value)}`,
    );
    return { ...answer, ...explanation, notes: [...explanation.notes, ...supplied], obligations };
  }

  /**
   * What `authorise` would answer. It changes nothing. If the request's fulfilment has already
   * been to an engine, history is taken as that one found it.
   */
  async foresee(request: AccessRequest): Promise<Authorisation> {
    let prepared = await this.#prepare(request);
    if (this.#supplier) prepared = await supply(this.#supplier, prepared);
    if (this.#hasExpired(prepared)) return conclude(EXPIRED, prepared);
    if (!mayInvolveHistory(this.policy, prepared.question))
      return conclude(decide(this.policy, prepared.question), prepared);
    const { history } = this.options;
    const { assessment } = await inspect(this.#caseOf(prepared), history, request.fulfilment);
    return conclude(assessment.decision, prepared);
  }

  async wouldPermit(request: AccessRequest): Promise<boolean> {
    return (await this.foresee(request)).decision === 'permit';
  }

  /** Whether it denies the request whatever history and the attribute sources say. It asks neither. */
  async surelyDenies(request: AccessRequest): Promise<boolean> {
    const { question, validation } = await this.#prepare(request);
    const readCounter = (): never => {
      throw new ConditionError('history was not consulted');
    };
    const known = this.#supplier?.withholding(question) ?? question;
    const { decision, reason } = decide(this.policy, { ...known, readCounter });
    return decision === 'deny' && reason !== 'condition-error' && validation.outages.length === 0;
  }

  /** The roles that a subject may use, and the credentials that gave none. */
  async validate(
    subject: Subject,
    at?: Date,
    { pull = false, site, vouched }: Partial<Omit<Occasion, 'now'>> = {},
  ): Promise<Validation> {
    return this.#validation.validate(subject, { now: instantOf(at), pull, site, vouched });
  }

  /** The arguments that the policy declares for an action. */
  argumentsOf(action: string): string[] {
    const names: string[] = [];
    for (const declared of this.policy.rules.actionsNamed(action)) {
      names.push(...declared.arguments.keys());
    }
    return names;
  }

  /** The engines of one policy each that make up this one. */
  get members(): readonly Engine[] {
    return [this];
  }

  /** The same, with another engine standing in for each member. */
  withMembers(standIn: (member: Engine) => Engine): Engine {
    return standIn(this);
  }

  /** The request headers that obligations may set. A client's own must never pass for them. */
  get requestHeaders(): readonly string[] {
    return this.policy.history.requestHeaders;
  }

  async #prepare(request: AccessRequest): Promise<Prepared> {
    const { subject = {}, roles: vouched, pull = false, action, args, recursive } = request;
    const malformed = vouched?.find((role) => !isRoleKey(role));
    if (malformed !== undefined) throw new TypeError(`role ${quote(malformed)} is not TYPE=VALUE`);
    const now = instantOf(request.at);
    const target = typeof request.target === 'string' ? parseName(request.target) : request.target;

    const site = target.kind === 'url' ? target : undefined;
    const validation = await this.#validation.validate(subject, { now, pull, site, vouched });
    const entry =
      target.kind === 'dn' && this.#usesObjectClasses && !request.objectClasses
        ? await this.options.directory?.lookUp(target, this.policy.model.repositories)
        : undefined;

    const objectClasses = request.objectClasses ?? entry?.objectClasses;
    const environment = { subject: subject.dn ?? subject.user, ...request.environment };
    const { roles } = validation;
    const question = { roles, action, target, now, args, environment, objectClasses, recursive };
    return { subject, question, validation, targetOutages: entry?.outages ?? [] };
  }

  #hasExpired({ question }: Prepared): boolean {
    return question.now > (this.options.notAfter ?? Infinity);
  }

  #caseOf({ subject, question }: Prepared): Case {
    const keys = new Keys(this.historyName, subject, this.policy, question);
    return new Case(this.policy, question, keys);
  }

  async #enforce(prepared: Prepared, given: Fulfilment | undefined): Promise<EngineDecision> {
    const { subject, question } = prepared;
    const fulfilment = given ?? new Fulfilment(undefined, 'nothing');
    const occasion = {
      fulfilment,
      namespace: this.historyName,
      requestId: fulfilment.requestId,
      subject: subject.dn ?? subject.user,
      action: question.action,
      target: formatName(question.target),
    };
    const decision = await enforce(this.#caseOf(prepared), occasion, this.options.history);
    if (decision.decision === 'deny' && !given) await fulfilment.abandon();
    return decision;
  }
}

async function supply(supplier: Supplier, prepared: Prepared): Promise<Prepared> {
  const supplied = await supplier.supply(prepared.question, prepared.subject);
  return { ...prepared, question: supplied.question, supplied };
}

/** A denial that a missing repository could have changed is an outage, and not a verdict. */
function conclude(
  decision: EngineDecision,
  { validation, targetOutages, supplied }: Prepared,
): Authorisation {
  const { roles, discarded } = validation;
  const further = supplied?.outages ? [...targetOutages, ...supplied.outages] : targetOutages;
  const outages = further.length > 0 ? [...validation.outages, ...further] : validation.outages;
  const isSettled =
    decision.decision === 'permit' ||
    decision.reason === 'policy-expired' ||
    (decision.reason === 'no-matching-rule' && targetOutages.length === 0);
  const outage = isSettled ? undefined : outages[0];
  const unavailable: EngineDecision | undefined = outage && {
    decision: 'deny',
    reason: 'repository-unavailable',
    detail: `${outage.source}: ${outage.detail}`,
  };
  const answer = Object.assign({ roles, discarded, outages }, unavailable ?? decision);
  return supplied?.values ? { ...answer, supplied: supplied.values } : answer;
}

function instantOf(at: Date | undefined): number {
  const instant = at?.getTime() ?? Date.now();
  if (Number.isNaN(instant)) throw new TypeError('the time of a request must be a valid Date');
  return instant;
}
