import type { Values } from '../decision/decide.js';
import type { AccessRequest, Authorisation, Engine } from '../engine/engine.js';
import { recordOfVerdict, type DecisionRecord } from '../gateway/decision-record.js';
import { judge, type Ask } from '../gateway/judge.js';
import type { Refusal } from '../gateway/refusal.js';
import { readDestination, type Visit } from '../gateway/visit.js';
import type { Fulfilment } from '../history/fulfilment.js';
import { plainAddress } from '../names/address.js';
import { formatName } from '../names/name.js';
import { isRoleKey } from '../policy/roles.js';
import { quote } from '../text/phrases.js';
import { QuestionError, type Question } from './question.js';
import type { Testimony, Venue, Venues } from './venue.js';

/** How a question was settled. `authorisation` is absent if no engine was asked. */
export interface Hearing {
  readonly record: DecisionRecord;
  readonly authorisation?: Authorisation | undefined;
}

/** A request that a caller describes. */
type Hearsay = Visit & { readonly evidence: Testimony };

export const MAX_DISCARDED = 50;

/**
 * Puts a question to the engines that the proxy would put it to, or to the top-level policy.
 * @throws QuestionError
 */
export async function hear(
  question: Question,
  venues: Venues,
  ask: Ask<Authorisation>,
  fulfilment: Fulfilment,
): Promise<Hearing> {
  const malformed = question.roles?.find((role) => !isRoleKey(role));
  if (malformed !== undefined) throw new QuestionError(`${quote(malformed)} is not a role`);
  const venue = venues.find(question.target);
  const { action, subject } = question;
  const about = {
    requestId: fulfilment.requestId,
    action,
    target: formatName(venue.name),
    clientIp: clientIpOf(question),
    user: subject?.user,
    dn: subject?.dn,
  };

  if (venue.site) {
    const visit = visitOf(question, venue);
    if (!('reason' in visit)) return hearOnSite(question, visit, ask, fulfilment);
    return { record: { ...about, decision: 'deny', reason: visit.reason, detail: visit.detail } };
  }
  if (!venues.topLevel) return { record: { ...about, decision: 'deny', reason: 'unknown-host' } };

  const { engine, pullMode } = venues.topLevel;
  const request = completed({ action, target: venue.name, pull: pullMode, fulfilment }, question);
  const authorisation = await ask(engine, request);
  const { decision, reason, roles, discarded, points } = authorisation;
  const record = {
    ...about,
    decision,
    reason,
    rule: authorisation.decision === 'permit' ? authorisation.rule : undefined,
    roles,
    points,
    discarded: discarded.length > 0 ? discarded.slice(0, MAX_DISCARDED) : undefined,
    ...valuesOf(request),
    policy: engine.policy.model.identifier,
    detail: authorisation.decision === 'deny' ? authorisation.detail : undefined,
  };
  return { record, authorisation };
}

async function hearOnSite(
  question: Question,
  visit: Hearsay,
  ask: Ask<Authorisation>,
  fulfilment: Fulfilment,
): Promise<Hearing> {
  const asked = new Map<Authorisation | undefined, AccessRequest>();
  const verdict = await judge(
    visit,
    async (engine, given) => {
      // Self-protection has set the user aside, so what the caller says of them goes too.
      const isReduced = given.subject !== visit.evidence.identity;
      const request = isReduced
        ? { ...given, args: { ...question.args, ...defined(given.args) } }
        : completed(given, question);
      const bar = isReduced ? await barOnReduced(engine, given, question) : undefined;
      const authorisation = bar ?? (await ask(engine, request));
      asked.set(authorisation, request);
      return authorisation;
    },
    fulfilment,
  );
  const authorisation = verdict.ruling?.authorisation;
  const request = asked.get(authorisation);
  const proxied = recordOfVerdict(fulfilment.requestId, visit, verdict);
  const values = request && valuesOf(request, proxied.environment);
  return { record: { ...proxied, status: undefined, ...values }, authorisation };
}

/**
 * What the caller says can also count against a request, so leaving it out must gain nothing.
 * With all of it, both a visitor and this user without roles have to be permitted.
 */
async function barOnReduced(
  engine: Engine,
  given: AccessRequest,
  question: Question,
): Promise<Authorisation | undefined> {
  const { user, dn } = question.subject ?? {};
  const stated = { ...completed(given, question), roles: undefined, pull: false };
  for (const subject of [undefined, { user, dn }]) {
    const answer = await engine.foresee({ ...stated, subject });
    if (answer.decision !== 'permit') return answer;
  }
  return undefined;
}

function visitOf(
  question: Question,
  { site, target }: Extract<Venue, { target: unknown }>,
): Hearsay | Refusal {
  const { action: method, subject, args } = question;
  const headers = { destination: args?.destination?.toString() };
  const destination = readDestination(method, headers, site);
  if (destination && 'reason' in destination) return destination;
  const clientIp = clientIpOf(question);
  const evidence: Testimony = {
    identity: subject && { ...subject, certificates: undefined },
    headers: {},
    repeated: new Set(),
    isFromServiceProvider: false,
    clientIp,
    site: site.url,
    socket: undefined,
  };
  const route = [clientIp] as const;
  return {
    method,
    site,
    target,
    destination,
    evidence,
    route,
    isWebSocket: false,
    isForwardAuth: true,
  };
}

/** What the location takes from the URL outranks what the caller says, as it is what the proxy sees. */
function completed(request: AccessRequest, question: Question): AccessRequest {
  const { subject, roles, pull = false } = question;
  const stated = Object.entries(question.environment ?? {}).filter(([name]) => name !== 'subject');
  return {
    ...request,
    subject,
    roles,
    pull: pull || request.pull,
    args: { ...question.args, ...defined(request.args) },
    environment: { ...Object.fromEntries(stated), ...request.environment },
  };
}

function clientIpOf({ environment }: Question): string {
  const given = environment?.clientIp;
  return (typeof given === 'string' ? plainAddress(given) : undefined) ?? 'unknown';
}

function defined(values: Values = {}): Values {
  return Object.fromEntries(Object.entries(values).filter(([, value]) => value !== undefined));
}

/** For the log, where `clientIp` has a field of its own. */
function valuesOf(
  { args = {}, environment }: AccessRequest,
  supplied?: Values,
): Pick<DecisionRecord, 'args' | 'environment'> {
  const all = { ...environment, ...supplied };
  return {
    args: Object.keys(args).length > 0 ? args : undefined,
    environment: Object.keys(all).some((name) => name !== 'clientIp') ? all : undefined,
  };
}
