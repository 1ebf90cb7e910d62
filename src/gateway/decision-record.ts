import type { Discarded } from '../credentials/credential.js';
import type { Values } from '../decision/decide.js';
import type { PointVerdict } from '../engine/points/point.js';
import type { Verdict } from './judge.js';
import type { Refusal, RefusalReason } from './refusal.js';
import type { Visit } from './visit.js';

/** Bounds a line, whatever a request carries. */
const MAX_DISCARDED = 50;
const MAX_RAW_TARGET = 500;

/** One line of the decision log. It holds no query string, which may carry secrets. */
export interface DecisionRecord {
  readonly requestId: string;
  /** `would-deny` is a denial at a report-only location: the request was forwarded. */
  readonly decision: 'permit' | 'deny' | 'would-deny';
  readonly reason: RefusalReason | 'granted' | 'unprotected';
  readonly rule?: string | undefined;
  readonly status?: number | undefined;
  readonly action?: string | undefined;
  readonly target?: string | undefined;
  readonly destination?: string | undefined;
  readonly clientIp: string;
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  readonly roles?: readonly string[] | undefined;
  readonly discarded?: readonly Discarded[] | undefined;
  readonly args?: Values | undefined;
  readonly environment?: Values | undefined;
  readonly policy?: string | undefined;
  readonly points?: readonly PointVerdict[] | undefined;
  /** During an alert, `policy` is the location's strict one. */
  readonly strict?: true | undefined;
  /** The user had only public rights. */
  readonly reduced?: true | undefined;
  readonly detail?: string | undefined;
}

export function recordOfVerdict(
  requestId: string,
  { method, site, target, destination, route }: Visit,
  { refusal, ruling }: Verdict,
): DecisionRecord {
  const answer = ruling?.authorisation;
  const fault = answer?.decision === 'deny' ? answer.detail : refusal?.detail;
  const environment = answer?.supplied
    ? { ...ruling?.environment, ...answer.supplied }
    : ruling?.environment;
  return {
    requestId,
    decision: refusal ? 'deny' : answer?.decision === 'deny' ? 'would-deny' : 'permit',
    reason: refusal?.reason ?? answer?.reason ?? 'unprotected',
    rule: answer?.decision === 'permit' ? answer.rule : undefined,
    status: refusal?.status,
    action: method,
    target: site.url + target.path.encoded,
    destination: destination && site.url + destination.path.encoded,
    clientIp: route[0],
    user: ruling?.identity?.user,
    dn: ruling?.identity?.dn,
    roles: answer?.roles,
    discarded: answer?.discarded.length ? answer.discarded.slice(0, MAX_DISCARDED) : undefined,
    args: ruling?.args,
    // clientIp is always there, and has its own field.
    environment: environment && Object.keys(environment).length > 1 ? environment : undefined,
    policy: ruling?.engine.policy.model.identifier,
    points: answer?.points,
    strict: ruling?.precautions?.strict && true,
    reduced: ruling?.precautions?.isReduced ? true : undefined,
    detail: fault && ruling?.detail ? `${fault}; ${ruling.detail}` : (fault ?? ruling?.detail),
  };
}

/** For a request that was refused before it had a site and a canonical target. */
export function recordOfUnreadable(
  requestId: string,
  clientIp: string,
  { reason, status, detail }: Refusal,
  { method, url }: { method?: string | undefined; url?: string | undefined } = {},
): DecisionRecord {
  const target = url?.split('?')[0]?.slice(0, MAX_RAW_TARGET);
  return { requestId, decision: 'deny', reason, status, action: method, target, clientIp, detail };
}
