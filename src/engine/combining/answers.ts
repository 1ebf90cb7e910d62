import type { Validation } from '../../credentials/validation.js';
import type { Name } from '../../names/name.js';
import { messageOf } from '../../text/phrases.js';
import type { Authorisation, Engine } from '../engine.js';
import { OUTCOMES, type DecisionPoint, type Opinion } from '../points/point.js';
import type { PointQuery, PointVerdict } from '../points/point.js';
import type { AccessRequest, EngineDecision } from '../request.js';
import { governs } from './jurisdiction.js';

const MAX_DETAIL_LENGTH = 500;
const OUTAGES = ['repository-unavailable', 'store-unavailable', 'policy-expired'];

/** A point's verdict, with the decision that the combination gives if this one prevails. */
export interface Answer extends PointVerdict {
  readonly decision: EngineDecision;
  /** Those of a PERMIS policy. */
  readonly engine?: Engine;
  readonly authorisation?: Authorisation;
}

export function answerOfPolicy(
  point: string,
  engine: Engine,
  authorisation: Authorisation,
  request: AccessRequest & { readonly target: Name },
): Answer {
  const own = { point, engine, authorisation };
  if (authorisation.decision === 'permit') {
    const { decision, reason, rule } = authorisation;
    return {
      ...own,
      outcome: 'permit',
      detail: `rule ${rule}`,
      decision: { decision, reason, rule },
    };
  }
  const { reason } = authorisation;
  const detail = authorisation.detail ?? reason;
  const decision = { decision: 'deny', reason, detail: `${point}: ${detail}` } as const;
  if (reason === 'no-matching-rule' && !governs(engine.policy, request.target, request)) {
    return { ...own, outcome: 'not-applicable', decision };
  }
  return { ...own, outcome: OUTAGES.includes(reason) ? 'indeterminate' : 'deny', detail, decision };
}

export async function answerOfPoint(
  point: string,
  ask: DecisionPoint,
  query: PointQuery,
): Promise<Answer> {
  const { outcome, detail } = await opinionOf(ask, query);
  const reason = outcome === 'indeterminate' ? 'decision-point-unavailable' : 'missing-role';
  const decision: EngineDecision =
    outcome === 'permit'
      ? { decision: 'permit', reason: 'granted', rule: point }
      : { decision: 'deny', reason, detail: `${point}: ${detail ?? outcome}` };
  return { point, outcome, detail, decision };
}

/** A plug-in is not bound by types, so what it returns is checked. */
async function opinionOf(ask: DecisionPoint, query: PointQuery): Promise<Opinion> {
  try {
    const given = (await ask(query)) as { outcome?: unknown; detail?: unknown } | null | undefined;
    const outcome = OUTCOMES.find((known) => known === given?.outcome);
    if (!outcome) throw new Error(`its outcome is none of ${OUTCOMES.join(', ')}`);
    const detail = typeof given?.detail === 'string' ? given.detail : undefined;
    return { outcome, detail: detail?.slice(0, MAX_DETAIL_LENGTH) };
  } catch (error) {
    return { outcome: 'indeterminate', detail: messageOf(error).slice(0, MAX_DETAIL_LENGTH) };
  }
}

export function mergeValidations(all: readonly Validation[]): Validation {
  return {
    roles: [...new Set(all.flatMap(({ roles }) => roles))].sort(),
    discarded: distinct(all.flatMap(({ discarded }) => discarded)),
    outages: distinct(all.flatMap(({ outages }) => outages)),
  };
}

function distinct<T>(items: readonly T[]): T[] {
  return [...new Map(items.map((item) => [JSON.stringify(item), item])).values()];
}
