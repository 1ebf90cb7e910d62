import type { Outcome, Perform, Step } from '../../analysis/cases/model.js';
import { Rehearsal } from '../../analysis/cases/rehearsal.js';
import { DEFAULT_ATTRIBUTES } from '../../credentials/attributes.js';
import { isFolderAction } from '../../decision/folder-actions.js';
import type { AccessRequest, Authorisation, Engine } from '../../engine/engine.js';
import { endingOf } from '../../gateway/conclusion.js';
import { argumentsFromQuery } from '../../gateway/judge.js';
import { Fulfilment } from '../../history/fulfilment.js';
import { attempt, NameError } from '../../names/errors.js';
import type { Origin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import type { Store } from '../../store/store.js';
import { bareAnswer } from '../decide/answer.js';
import { timeOf } from '../time.js';
import { Vocabulary } from './vocabulary.js';

/** What a test file is run against: a policy alone, or a whole configuration. */
export interface Stage {
  readonly vocabulary: Vocabulary;
  /** Those of a configuration. A policy alone may be asked about anything. */
  readonly sites?: readonly Origin[];
  /** Starts a case, with an empty history. */
  begin(scratch: Store): Perform;
  close?(): Promise<void>;
}

export function policyStage(policy: Policy): Stage {
  return {
    vocabulary: new Vocabulary([policy], Object.keys(DEFAULT_ATTRIBUTES)),
    begin(scratch) {
      const engine = new Rehearsal(scratch).engineFor(policy);
      return async (step) => {
        const { who: subject, action, target } = step;
        const args = attempt((search) => argumentsFromQuery(engine, action, search), step.search);
        if (args instanceof NameError) {
          return { outcome: bareAnswer('deny', 'ambiguous-parameter', args.message), policy };
        }
        const fulfilment = new Fulfilment();
        const recursive = isFolderAction(action);
        const request = { subject, action, target, args, recursive, fulfilment };
        const outcome = await ask(engine, request, step);
        await finish(fulfilment, outcome, step);
        return { outcome, policy };
      };
    },
  };
}

/** Decides for real, with what the step adds to the request, and explains the decision. */
export async function ask(
  engine: Engine,
  request: AccessRequest,
  { who, args, environment, time }: Step,
): Promise<Authorisation & Outcome> {
  const certificates = [...(request.subject?.certificates ?? []), ...(who.certificates ?? [])];
  const whole = {
    ...request,
    subject: { ...request.subject, certificates },
    roles: who.roles,
    args: { ...request.args, ...args },
    environment: { ...request.environment, ...environment },
    at: time === undefined ? new Date() : timeOf(time, engine.policy.model.zone),
  };
  const { notes, nearMisses } = await engine.explain(whole);
  return { ...(await engine.authorise(whole)), notes, nearMisses };
}

export function finish(fulfilment: Fulfilment, outcome: Outcome, { status }: Step): Promise<void> {
  return fulfilment.end(outcome.decision === 'permit' ? endingOf(status) : 'abandoned');
}
