import type { Values } from '../decision/decide.js';
import { isFolderAction } from '../decision/folder-actions.js';
import type { AccessRequest, Authorisation, Engine } from '../engine/engine.js';
import { recordOfVerdict, type DecisionRecord } from '../gateway/decision-record.js';
import { argumentsFromQuery, judge, type Ask } from '../gateway/judge.js';
import { NAMED_BY_CALLER, reducedRequest, reductionOf } from '../gateway/precautions.js';
import { refusal, type Refusal } from '../gateway/refusal.js';
import { readDestination, type Visit } from '../gateway/visit.js';
import type { Fulfilment } from '../history/fulfilment.js';
import { plainAddress } from '../names/address.js';
import { attempt, NameError } from '../names/errors.js';
import { formatName } from '../names/name.js';
import { isRoleKey } from '../policy/roles.js';
import { quote } from '../text/phrases.js';
import { QuestionError, type Question } from './question.js';
import type { CallersEvidence, Venue, Venues } from './venue.js';

/** How a question was settled. `authorisation` is absent if no engine was asked. */
export interface Hearing {
  readonly record: DecisionRecord;
  readonly authorisation?: Authorisation | undefined;
}

/** A hearing whose record does not yet say what was asked. */
type PartialHearing = Omit<Hearing, 'record'> & {
  readonly record: Omit<DecisionRecord, 'requestId' | 'clientIp'>;
};

interface Context {
  readonly venues: Venues;
  readonly ask: Ask<Authorisation>;
  readonly fulfilment: Fulfilment;
}

/** A request that a caller describes. */
type DescribedVisit = Visit & { readonly evidence: CallersEvidence };

export const MAX_DISCARDED = 50;
const BY_NAME = { realm: NAMED_BY_CALLER, environment: [] };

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
  const about = {
    requestId: fulfilment.requestId,
    action: question.action,
    target: formatName(venue.name),
    clientIp: clientIpOf(question),
    user: question.subject?.user,
    dn: question.subject?.dn,
  };
  const context = { venues, ask, fulfilment };
  const found = await (venue.site
    ? hearOnSite(question, venue, context)
    : hearOffSite(question, venue, context));
  if ('record' in found) return { ...found, record: { ...about, ...found.record } };
  return { record: { ...about, decision: 'deny', reason: found.reason, detail: found.detail } };
}

async function hearOnSite(
  question: Question,
  venue: Extract<Venue, { target: unknown }>,
  { venues, ask, fulfilment }: Context,
): Promise<Hearing | Refusal> {
  const visit = visitOf(question, venue);
  if ('reason' in visit) return visit;
  const asked = new Map<Authorisation | undefined, AccessRequest>();
  const verdict = await judge(
    visit,
    async (engine, given, guard) => {
      const isReduced = given.subject !== visit.evidence.identity;
      const pull = venues.pulls(guard, question.pull);
      const [request, answer] = await askUnlessBarred(
        { ...question, pull },
        given,
        isReduced,
        engine,
        ask,
      );
      asked.set(answer, request);
      return answer;
    },
    fulfilment,
  );
  const authorisation = verdict.ruling?.authorisation;
  const request = asked.get(authorisation);
  const proxied = recordOfVerdict(fulfilment.requestId, visit, verdict);
  const values = request && valuesOf(request, proxied.environment);
  return { record: { ...proxied, status: undefined, ...values }, authorisation };
}

/** With no location to consult, this takes the same care that the proxy takes at one. */
async function hearOffSite(
  question: Question,
  { name: target, search }: Extract<Venue, { search: string }>,
  { venues, ask, fulfilment }: Context,
): Promise<PartialHearing | Refusal> {
  const { topLevel } = venues;
  if (!topLevel) return refusal('unknown-host');
  const { action, subject } = question;
  const { protection } = topLevel;
  if (protection?.isInformed === false) await protection.recall();
  const strict = protection?.alert && topLevel.strict;
  const { engine } = strict ?? topLevel;
  const isReduced = Boolean(protection && reductionOf(protection, BY_NAME, subject));

  const args = attempt((query) => argumentsFromQuery(engine, action, query), search);
  if (args instanceof NameError) return refusal('ambiguous-parameter', args.message);
  const recursive = isFolderAction(action);
  let given: AccessRequest = { subject, action, target, args, recursive, fulfilment };
  if (isReduced) given = await reducedRequest(given, engine, BY_NAME);
  const pull = venues.pulls(topLevel, question.pull);
  const [request, authorisation] = await askUnlessBarred(
    { ...question, pull },
    given,
    isReduced,
    engine,
    ask,
  );

  const { decision, reason, roles, discarded, points } = authorisation;
  const isForReduction =
    isReduced &&
    decision === 'deny' &&
    reason !== 'no-matching-rule' &&
    refusal(reason).status === 401;
  const record = {
    decision,
    reason: isForReduction ? 'rights-reduced' : reason,
    rule: authorisation.decision === 'permit' ? authorisation.rule : undefined,
    roles,
    points,
    discarded: discarded.length > 0 ? discarded.slice(0, MAX_DISCARDED) : undefined,
    ...valuesOf(request),
    policy: engine.policy.model.identifier,
    strict: strict && true,
    reduced: isReduced || undefined,
    detail: authorisation.decision === 'deny' ? authorisation.detail : undefined,
  } as const;
  return { record, authorisation };
}

/** Asks with what the caller has said, unless self-protection has set the user aside. */
async function askUnlessBarred(
  question: Question,
  given: AccessRequest,
  isReduced: boolean,
  engine: Engine,
  ask: Ask<Authorisation>,
): Promise<[AccessRequest, Authorisation]> {
  const request = isReduced
    ? { ...given, args: { ...question.args, ...defined(given.args) } }
    : completed(given, question);
  const bar = isReduced ? await barOnReduced(engine, given, question) : undefined;
  return [request, bar ?? (await ask(engine, request))];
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
): DescribedVisit | Refusal {
  const { action: method, subject, args } = question;
  const [written, second] = [args?.destination ?? []].flat();
  if (second !== undefined) throw new QuestionError('an action has at most one destination');
  const destination = readDestination(method, { destination: written }, site);
  if (destination && 'reason' in destination) return destination;
  const clientIp = clientIpOf(question);
  const evidence: CallersEvidence = {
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
  const { subject, roles, pull } = question;
  const stated = Object.entries(question.environment ?? {}).filter(([name]) => name !== 'subject');
  return {
    ...request,
    subject,
    roles,
    pull,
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
