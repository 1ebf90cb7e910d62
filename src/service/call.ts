import { randomUUID } from 'node:crypto';
import type { Validation } from '../credentials/validation.js';
import type { Authorisation } from '../engine/engine.js';
import type { Observer } from '../gateway/admission.js';
import { conclude } from '../gateway/conclusion.js';
import { recordOfUnreadable, type DecisionRecord } from '../gateway/decision-record.js';
import type { Ask } from '../gateway/judge.js';
import { refusal } from '../gateway/refusal.js';
import { needsAnswer } from '../history/duties.js';
import { Fulfilment } from '../history/fulfilment.js';
import { BUILT_IN_OBLIGATIONS } from '../policy/duties/model.js';
import type { Signatory } from '../soap/signature.js';
import type { Callers } from './callers.js';
import { hear, MAX_DISCARDED, type Hearing } from './hearing.js';
import {
  QuestionError,
  TargetError,
  type Answer,
  type Outcome,
  type Question,
} from './question.js';
import type { Releasing } from './release.js';
import type { Venues } from './venue.js';

/** All that the decision protocols need from the configuration. A reload replaces it whole. */
export interface DecisionService {
  readonly callers: Callers;
  readonly venues: Venues;
  /** As callers reach the service port, if that is configured. */
  readonly url: string | undefined;
  /** For each type of resource whose ids are plain, the URL that they are below. */
  readonly resourceTypes: ReadonlyMap<string, string>;
  readonly releasing: Releasing | undefined;
  readonly signatory: Signatory;
}

/** What a line of the decision log says of a question that a program asked. */
export interface Provenance {
  readonly protocol: string;
  readonly caller: string;
  /** The caller's own `X-Request-ID`. */
  readonly callerRequestId?: string | undefined;
}

const NOT_APPLICABLE = new Set<Answer['reason']>([
  'no-matching-rule',
  'no-location',
  'unknown-host',
]);

const authorise: Ask<Authorisation> = (engine, request) => engine.authorise(request);

/** One request from an authenticated caller. Every protocol asks its questions through this. */
export class Call {
  constructor(
    readonly service: DecisionService,
    readonly provenance: Provenance,
    private readonly observer: Observer,
  ) {}

  /**
   * Decides for real: the decision is logged, and a permit changes history.
   * @throws QuestionError
   */
  async decide(question: Question): Promise<Answer> {
    const [answer] = await this.decideTogether([question]);
    if (!answer) throw new Error('a question got no answer');
    return answer;
  }

  /**
   * For questions that stand or fall together. The answers end with the first that is no permit,
   * and then what the earlier permits added to history is taken back. A protocol that
   * cannot carry obligations handles `nothing`, and a permit that would oblige the caller is refused.
   * @throws QuestionError
   */
  async decideTogether(
    questions: readonly Question[],
    handles: 'request' | 'nothing' = 'request',
  ): Promise<Answer[]> {
    const answers: Answer[] = [];
    const fulfilments: Fulfilment[] = [];
    let isPermitted = false;
    try {
      for (const question of questions) {
        const started = performance.now();
        const fulfilment = new Fulfilment(randomUUID(), handles);
        fulfilments.push(fulfilment);
        const hearing = await this.#hear(question, fulfilment);
        this.log(hearing.record, performance.now() - started);
        answers.push(answerOf(hearing, fulfilment));
        if (hearing.record.decision !== 'permit') return answers;
      }
      isPermitted = true;
      return answers;
    } finally {
      for (const each of isPermitted ? [] : fulfilments) {
        await conclude(each, 'abandoned', (error) => this.observer.crashed(each.requestId, error));
      }
    }
  }

  /**
   * What `decide` would answer, less the obligations. It changes nothing, and logs nothing.
   * @throws QuestionError
   */
  async foresee(question: Question): Promise<Answer> {
    const fulfilment = new Fulfilment(undefined, 'request');
    return answerOf(await hear(question, this.service.venues, foresee, fulfilment), fulfilment);
  }

  /**
   * The subject's valid roles, under the policy that governs the target, or else the top-level one.
   * @throws QuestionError
   */
  async validate({
    subject = {},
    pull = false,
    target,
  }: Partial<Pick<Question, 'subject' | 'pull' | 'target'>>): Promise<Validation> {
    const { venues } = this.service;
    const venue = target === undefined ? undefined : venues.find(target);
    const authority = venues.authorityAt(venue);
    if (!authority)
      throw new QuestionError('there is no top-level policy, so name a protected target');
    const site = venue?.name.kind === 'url' ? venue.name : undefined;
    return authority.engine.validate(subject, undefined, {
      pull: venues.pulls(authority, pull),
      site,
    });
  }

  log(record: DecisionRecord, milliseconds: number): void {
    this.observer.decided({ ...record, ...this.provenance }, milliseconds);
  }

  /** Reports a fault of the gateway's own, and gives the id under which the log has it. */
  crashed(error: unknown): string {
    const id = randomUUID();
    this.observer.crashed(id, error);
    return id;
  }

  async #hear(question: Question, fulfilment: Fulfilment): Promise<Hearing> {
    try {
      return await hear(question, this.service.venues, authorise, fulfilment);
    } catch (error) {
      if (error instanceof TargetError) {
        const cause = refusal('malformed-target', error.message);
        const asked = { method: question.action, url: question.target };
        const record = recordOfUnreadable(fulfilment.requestId, 'unknown', cause, asked);
        this.log({ ...record, status: undefined }, 0);
      }
      throw error;
    }
  }
}

const foresee: Ask<Authorisation> = async (engine, request) => {
  const explained = await engine.explain(request);
  if (explained.decision === 'deny' || !explained.obligations.some(needsAnswer)) return explained;
  const detail = "an obligation needs the origin's answer";
  return { ...explained, decision: 'deny', reason: 'obligation-failed', detail };
};

function answerOf({ record, authorisation }: Hearing, { requestHeaders }: Fulfilment): Answer {
  const { reason } = record;
  const outcome = outcomeOf(reason);
  const isObliged = outcome === 'permit' && Object.keys(requestHeaders).length > 0;
  return {
    outcome,
    reason,
    roles: authorisation?.roles ?? [],
    discarded: authorisation?.discarded.slice(0, MAX_DISCARDED) ?? [],
    obligations: isObliged
      ? [{ id: BUILT_IN_OBLIGATIONS.requestHeader, values: requestHeaders }]
      : [],
  };
}

function outcomeOf(reason: Answer['reason']): Outcome {
  if (reason === 'granted' || reason === 'unprotected') return 'permit';
  if (NOT_APPLICABLE.has(reason)) return 'not-applicable';
  return reason === 'condition-error' || refusal(reason).status >= 500 ? 'indeterminate' : 'deny';
}
