import { endOfTurn } from '../../gateway/end-of-turn.js';
import type { Call } from '../call.js';
import { QuestionError, TargetError, type Answer } from '../question.js';
import { isObject, read } from './body.js';
import { questionOf } from './mapping.js';
import { batch, evaluation, type Batch } from './messages.js';

interface Decision {
  readonly decision: boolean;
  readonly context?: object;
}

/** The decision at which each semantic stops. */
const STOPS_AT = {
  execute_all: undefined,
  deny_on_first_deny: false,
  permit_on_first_permit: true,
};

/** @throws QuestionError */
export async function evaluate(call: Call, body: unknown): Promise<Decision> {
  try {
    return decisionOf(await call.decide(questionOf(read(evaluation, body), call.service)));
  } catch (error) {
    // Any text is a well-formed id, so one that names nothing is denied.
    if (!(error instanceof TargetError)) throw error;
    return failure(400, error.message, 'malformed-target');
  }
}

/**
 * One after another, since each may use up a quota that the next one needs.
 * @throws QuestionError
 */
export async function evaluateMany(call: Call, body: unknown): Promise<object> {
  const { evaluations: items = [], options, ...defaults } = read(batch, body);
  if (items.length === 0) return evaluate(call, body);
  const last = STOPS_AT[options?.evaluations_semantic ?? 'execute_all'];
  const evaluations: Decision[] = [];
  for (const item of items) {
    await endOfTurn();
    const result = await evaluateItem(call, item, defaults);
    evaluations.push(result);
    if (result.decision === last) break;
  }
  return { evaluations };
}

type Defaults = Omit<Batch, 'evaluations' | 'options'>;

async function evaluateItem(call: Call, item: unknown, defaults: Defaults): Promise<Decision> {
  if (!isObject(item)) return failure(400, 'expected an object', 'malformed-request');
  try {
    return await evaluate(call, {
      subject: entityOf(item.subject, defaults.subject),
      resource: entityOf(item.resource, defaults.resource),
      action: item.action ?? defaults.action,
      context: item.context ?? defaults.context,
    });
  } catch (error) {
    if (error instanceof QuestionError) return failure(400, error.message, 'malformed-request');
    return failure(500, `see ${call.crashed(error)} in the gateway's log`, 'internal-error');
  }
}

/** An item's entity replaces the default whole, so one subject never gets another's roles. */
function entityOf(given: unknown, fallback: Defaults['subject']): unknown {
  return isObject(given)
    ? { type: fallback?.type, id: fallback?.id, ...given }
    : (given ?? fallback);
}

function decisionOf({ outcome, reason, discarded, obligations }: Answer): Decision {
  if (outcome !== 'permit') {
    const context = { outcome, reason, discarded: discarded.length > 0 ? discarded : undefined };
    return { decision: false, context };
  }
  if (obligations.length > 0) return { decision: true, context: { obligations } };
  return reason === 'granted' ? { decision: true } : { decision: true, context: { reason } };
}

function failure(status: number, message: string, reason: Answer['reason']): Decision {
  return {
    decision: false,
    context: { outcome: 'indeterminate', reason, error: { status, message } },
  };
}
