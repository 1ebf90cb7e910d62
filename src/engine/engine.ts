import { attributeDecoder, DEFAULT_ATTRIBUTES } from '../credentials/attributes.js';
import type { AttributeRules } from '../credentials/attributes.js';
import type { Decoder, Subject } from '../credentials/credential.js';
import { validateCredentials, type Validation } from '../credentials/validate.js';
import { decide, type Decision, type Question, type Values } from '../decision/decide.js';
import { explain, type Explanation } from '../decision/explain.js';
import { parseName, type Name } from '../names/name.js';
import type { Policy } from '../policy/policy.js';
import { isRoleKey } from '../policy/roles.js';
import { quote } from '../text/phrases.js';

export interface EngineOptions {
  readonly policy: Policy;
  /** Which attributes claim which roles. By default, `affiliation` and `entitlement`. */
  readonly attributes?: AttributeRules | undefined;
  /** Readers for other kinds of credential. */
  readonly decoders?: readonly Decoder[] | undefined;
}

export interface AccessRequest {
  /** Anonymous if absent. */
  readonly subject?: Subject | undefined;
  /** Roles as `TYPE=VALUE` that the caller vouches for. They are not validated. */
  readonly roles?: readonly string[] | undefined;
  readonly action: string;
  /** A URL or a DN. */
  readonly target: string | Name;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
  /** Those of a DN target. */
  readonly objectClasses?: readonly string[] | undefined;
  /** The action also reaches everything below the target, as moving a folder does. */
  readonly recursive?: boolean | undefined;
  /** Now, by default. */
  readonly at?: Date | undefined;
}

export type Authorisation = Decision & Validation;

/** Validates credentials and decides. Every entrance to the gateway asks one of these. */
export class Engine {
  readonly policy: Policy;
  readonly #decoders: readonly Decoder[];

  constructor({ policy, attributes = DEFAULT_ATTRIBUTES, decoders = [] }: EngineOptions) {
    this.policy = policy;
    this.#decoders = [attributeDecoder(attributes), ...decoders];
  }

  /** Rejects with a NameError if the target is neither a canonical URL nor a DN. */
  async authorise(request: AccessRequest): Promise<Authorisation> {
    const now = instantOf(request.at);
    const { roles, discarded } = await this.#validate(request, now);
    const decision = decide(this.policy, questionOf(request, roles, now));
    return Object.assign({ roles, discarded }, decision);
  }

  /** As `authorise`, and for a denial, which rules came near. Too slow for every request. */
  async explain(request: AccessRequest): Promise<Authorisation & Explanation> {
    const at = request.at ?? new Date();
    const authorisation = await this.authorise({ ...request, at });
    const question = questionOf(request, authorisation.roles, at.getTime());
    return { ...authorisation, ...explain(this.policy, question) };
  }

  /** The roles that a subject may use, and the credentials that gave none. */
  async validate(subject: Subject, at?: Date): Promise<Validation> {
    return this.#validate({ subject }, instantOf(at));
  }

  /** The arguments that the policy declares for an action. */
  argumentsOf(action: string): string[] {
    const names: string[] = [];
    for (const declared of this.policy.rules.actionsNamed(action)) {
      names.push(...declared.arguments.keys());
    }
    return names;
  }

  #validate(
    { subject = {}, roles: vouched }: Pick<AccessRequest, 'subject' | 'roles'>,
    now: number,
  ): Promise<Validation> {
    const malformed = vouched?.find((role) => !isRoleKey(role));
    if (malformed !== undefined) throw new TypeError(`role ${quote(malformed)} is not TYPE=VALUE`);
    const validating = validateCredentials(subject, this.policy, this.#decoders, now);
    if (!vouched) return validating;
    return validating.then(({ roles, discarded }) => ({
      roles: [...this.policy.hierarchy.expand([...roles, ...vouched])].sort(),
      discarded,
    }));
  }
}

function instantOf(at: Date | undefined): number {
  const instant = at?.getTime() ?? Date.now();
  if (Number.isNaN(instant)) throw new TypeError('the time of a request must be a valid Date');
  return instant;
}

function questionOf(request: AccessRequest, roles: readonly string[], now: number): Question {
  const { subject, action, target, args, objectClasses, recursive } = request;
  return {
    roles,
    action,
    target: typeof target === 'string' ? parseName(target) : target,
    now,
    args,
    environment: { subject: subject?.dn ?? subject?.user, ...request.environment },
    objectClasses,
    recursive,
  };
}
