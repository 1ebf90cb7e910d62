import type { Subject } from '../credentials/credential.js';
import type { Outage } from '../credentials/repositories/repository.js';
import {
  ValidationService,
  type Occasion,
  type ValidationOptions,
} from '../credentials/service.js';
import type { Validation } from '../credentials/validation.js';
import { decide, type Decision, type Question, type Values } from '../decision/decide.js';
import { explain, type Explanation } from '../decision/explain.js';
import { parseName, type Name } from '../names/name.js';
import type { Policy } from '../policy/policy.js';
import { isRoleKey } from '../policy/roles.js';
import { quote } from '../text/phrases.js';

export interface EngineOptions extends ValidationOptions {
  readonly policy: Policy;
  /** When a signed policy ends, in milliseconds since 1970. After that nothing is permitted. */
  readonly notAfter?: number | undefined;
}

export interface AccessRequest {
  /** Anonymous if absent. */
  readonly subject?: Subject | undefined;
  /** Roles as `TYPE=VALUE` that the caller vouches for. They are not validated. */
  readonly roles?: readonly string[] | undefined;
  /** Also fetch the subject's certificates from the repositories. */
  readonly pull?: boolean | undefined;
  readonly action: string;
  /** A URL or a DN. */
  readonly target: string | Name;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
  /** Those of a DN target. If the policy needs them and they are not given, they are looked up. */
  readonly objectClasses?: readonly string[] | undefined;
  /** The action also reaches everything below the target, as moving a folder does. */
  readonly recursive?: boolean | undefined;
  /** Now, by default. */
  readonly at?: Date | undefined;
}

/** The engine cannot tell. That denies the request, but a later try may succeed. */
export type UnavailabilityReason = 'repository-unavailable' | 'policy-expired';

export type Authorisation = Validation &
  (
    | Decision
    | { readonly decision: 'deny'; readonly reason: UnavailabilityReason; readonly detail: string }
  );

/** Validates credentials and decides. Every entrance to the gateway asks one of these. */
export class Engine {
  readonly policy: Policy;
  readonly #validation: ValidationService;
  readonly #usesObjectClasses: boolean;

  constructor(private readonly options: EngineOptions) {
    this.policy = options.policy;
    this.#validation = new ValidationService(options.policy, options);
    const { targetDomains } = options.policy.model;
    this.#usesObjectClasses = targetDomains.some(({ objectClasses }) => objectClasses.length > 0);
  }

  /** Rejects with a NameError if the target is neither a canonical URL nor a DN. */
  async authorise(request: AccessRequest): Promise<Authorisation> {
    const { question, validation, targetOutages } = await this.#prepare(request);
    return this.#conclude(question, validation, targetOutages);
  }

  /** As `authorise`, and for a denial, which rules came near. Too slow for every request. */
  async explain(request: AccessRequest): Promise<Authorisation & Explanation> {
    const { question, validation, targetOutages } = await this.#prepare(request);
    return {
      ...this.#conclude(question, validation, targetOutages),
      ...explain(this.policy, question),
    };
  }

  /** The roles that a subject may use, and the credentials that gave none. */
  async validate(
    subject: Subject,
    at?: Date,
    { pull = false, site }: Partial<Omit<Occasion, 'now'>> = {},
  ): Promise<Validation> {
    return this.#validation.validate(subject, { now: instantOf(at), pull, site });
  }

  /** The arguments that the policy declares for an action. */
  argumentsOf(action: string): string[] {
    const names: string[] = [];
    for (const declared of this.policy.rules.actionsNamed(action)) {
      names.push(...declared.arguments.keys());
    }
    return names;
  }

  async #prepare(
    request: AccessRequest,
  ): Promise<{ question: Question; validation: Validation; targetOutages: readonly Outage[] }> {
    const { subject = {}, roles: vouched, pull = false, action, args, recursive } = request;
    const malformed = vouched?.find((role) => !isRoleKey(role));
    if (malformed !== undefined) throw new TypeError(`role ${quote(malformed)} is not TYPE=VALUE`);
    const now = instantOf(request.at);
    const target = typeof request.target === 'string' ? parseName(request.target) : request.target;

    const site = target.kind === 'url' ? target : undefined;
    let validation = await this.#validation.validate(subject, { now, pull, site });
    if (vouched) {
      const roles = this.policy.hierarchy.expand([...validation.roles, ...vouched]);
      validation = { ...validation, roles: [...roles].sort() };
    }
    const entry =
      target.kind === 'dn' && this.#usesObjectClasses && !request.objectClasses
        ? await this.options.directory?.lookUp(target, this.policy.model.repositories)
        : undefined;

    const objectClasses = request.objectClasses ?? entry?.objectClasses;
    const environment = { subject: subject.dn ?? subject.user, ...request.environment };
    const { roles } = validation;
    const question = { roles, action, target, now, args, environment, objectClasses, recursive };
    return { question, validation, targetOutages: entry?.outages ?? [] };
  }

  #conclude(
    question: Question,
    { roles, discarded, outages }: Validation,
    targetOutages: readonly Outage[],
  ): Authorisation {
    const cannotTell = (reason: UnavailabilityReason, detail: string): Authorisation => ({
      decision: 'deny',
      reason,
      detail,
      roles,
      discarded,
      outages: [...outages, ...targetOutages],
    });
    if (question.now > (this.options.notAfter ?? Infinity)) {
      return cannotTell('policy-expired', 'the signed policy has expired or been revoked');
    }
    const decision = decide(this.policy, question);
    if (decision.decision === 'deny') {
      // No role could help where no rule speaks of the request.
      const outage =
        targetOutages[0] ?? (decision.reason === 'no-matching-rule' ? undefined : outages[0]);
      if (outage) return cannotTell('repository-unavailable', `${outage.source}: ${outage.detail}`);
    }
    return Object.assign({ roles, discarded, outages }, decision);
  }
}

function instantOf(at: Date | undefined): number {
  const instant = at?.getTime() ?? Date.now();
  if (Number.isNaN(instant)) throw new TypeError('the time of a request must be a valid Date');
  return instant;
}
