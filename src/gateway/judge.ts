import type { Values } from '../decision/decide.js';
import { isFolderAction } from '../decision/folder-actions.js';
import type { AccessRequest, Authorisation, Engine } from '../engine/engine.js';
import type { Fulfilment } from '../history/fulfilment.js';
import type { Identity } from '../identity/identity.js';
import { NameError } from '../names/errors.js';
import { looseSegment, readingsOf } from '../names/path.js';
import { singleQueryValue } from '../names/query.js';
import { acceptsHtml } from '../text/page.js';
import { fillTemplates } from './environment.js';
import { precautionsFor, reducedRequest, type Precautions } from './precautions.js';
import { refusal, type Refusal, type RefusalReason } from './refusal.js';
import type { Guard, Location } from './site.js';
import type { Visit } from './visit.js';

/** The first segment of the gateway's own routes. It never reaches an origin. */
export const OWN_ROUTES = '.permis';

/** One question that was put to an engine, and its answer. */
export interface Ruling<Answer = Authorisation> {
  readonly guard: Guard;
  /** The guard's own, or its strict one. */
  readonly engine: Engine;
  readonly identity: Identity | undefined;
  readonly request: AccessRequest;
  readonly precautions: Precautions | undefined;
  readonly args: Values | undefined;
  readonly environment: Values;
  readonly authorisation: Answer;
  readonly isLoginUnavailable: boolean;
  readonly detail: string | undefined;
}

/** `ruling` is absent if no protected location was reached, or no question could be put. */
export type Verdict<Answer = Authorisation> =
  | { readonly location: Location; readonly refusal?: undefined; readonly ruling?: Ruling<Answer> }
  | { readonly refusal: Refusal; readonly ruling?: Ruling<Answer> };

/** A path that the request could reach, and the guard that must permit that. */
interface Reach {
  readonly guard: Guard;
  readonly segments: readonly string[];
}

/** How an engine is asked. The command line wants an explanation too. */
export type Ask<Answer> = (engine: Engine, request: AccessRequest) => Promise<Answer>;

/** The same, for a caller to whom it matters where the question arose. */
export type AskAt<Answer> = (
  engine: Engine,
  request: AccessRequest,
  guard: Guard,
) => Promise<Answer>;

/**
 * Permits a visit only if every protected thing that it could reach is permitted. A denial by a
 * guard that `isWaived` refuses nothing, but is the verdict's ruling if no other guard refuses.
 */
export async function judge<Answer extends Authorisation>(
  visit: Visit,
  ask: AskAt<Answer>,
  fulfilment?: Fulfilment,
  isWaived?: (guard: Guard) => boolean,
): Promise<Verdict<Answer>> {
  const { site, target, destination } = visit;
  const paths = readingsOf(target.path.segments);
  if (destination) paths.push(...readingsOf(destination.path.segments));

  const location = site.locationOf(target.path.segments);
  const isServed = (segments: readonly string[]): boolean =>
    looseSegment(segments[0] ?? '') !== OWN_ROUTES && site.locationOf(segments) !== undefined;
  const isReachable = location?.upstream !== undefined || visit.isForwardAuth;
  if (!location || !isReachable || !paths.every(isServed))
    return { refusal: refusal('no-location') };

  let firstRuling: Ruling<Answer> | undefined;
  let waived: Ruling<Answer> | undefined;
  for (const reach of reachesOf(visit, paths)) {
    const ruling = await consult(visit, reach, ask, fulfilment);
    if ('status' in ruling) return { refusal: asDenial(ruling, visit, reach.guard) };
    const { authorisation, identity } = ruling;
    if (authorisation.decision !== 'permit' && isWaived?.(reach.guard)) {
      waived ??= ruling;
    } else if (authorisation.decision !== 'permit') {
      const cause = refusal(reasonFor(authorisation.reason, ruling));
      return { ruling, refusal: asDenial(cause, visit, reach.guard, identity) };
    }
    firstRuling ??= ruling;
  }
  return { location, ruling: waived ?? firstRuling };
}

/** Where the policy was asked without the user's login, that is the reason to give. */
function reasonFor(reason: RefusalReason, ruling: Ruling): RefusalReason {
  if (reason === 'no-matching-rule') return reason;
  if (ruling.isLoginUnavailable) return 'login-unavailable';
  const isReduced = ruling.precautions?.isReduced && refusal(reason).status === 401;
  return isReduced ? 'rights-reduced' : reason;
}

/** A refusal that logging in could change gets the location's status and challenge. */
export function asDenial(cause: Refusal, visit: Visit, guard: Guard, identity?: Identity): Refusal {
  if (cause.status !== 401) return cause;
  const { identitySource: source, denyStatus } = guard;
  const { site, target, method, evidence } = visit;
  const couldHelp = !identity && cause.reason !== 'no-matching-rule';
  const path = couldHelp ? source.loginPath?.(target.path.encoded + target.search) : undefined;
  const loginUrl = path === undefined ? undefined : site.url + path;
  const denied = {
    challenge: source.challenge(site.url),
    user: identity?.user ?? identity?.dn,
    loginUrl,
  };

  // A redirect would lose the body of any other method, and a program cannot log in.
  const isNavigation =
    (method === 'GET' || method === 'HEAD') && acceptsHtml(evidence.headers.accept);
  if (loginUrl !== undefined && isNavigation && !visit.isWebSocket) {
    return { ...cause, status: 302, denied: { ...denied, isRedirect: true } };
  }
  // With 403 a browser would never ask for the password.
  return { ...cause, status: source.takesPasswords && !identity ? 401 : denyStatus, denied };
}

function reachesOf(visit: Visit, paths: readonly (readonly string[])[]): Reach[] {
  const { site } = visit;
  const reaches: Reach[] = [];
  for (const segments of paths) {
    for (const { guard } of site.guardedLocationsOf(segments)) reaches.push({ guard, segments });
    if (isFolderAction(visit.method)) reaches.push(...site.guardedLocationsBelow(segments));
  }
  return reaches;
}

async function consult<Answer>(
  visit: Visit,
  { guard, segments }: Reach,
  ask: AskAt<Answer>,
  fulfilment: Fulfilment | undefined,
): Promise<Ruling<Answer> | Refusal> {
  const { method: action, site, evidence, route } = visit;
  if (visit.isWebSocket && isForeignPage(visit, guard)) return refusal('foreign-origin');

  const found = await guard.identitySource.identify(evidence);
  if (found.outcome === 'rejected') return refusal(found.reason, found.detail);
  const identity = found.outcome === 'identified' ? found.identity : undefined;

  const { protection } = guard;
  if (protection?.isInformed === false) await protection.recall();
  const precautions = protection && precautionsFor(protection, guard, identity);
  const engine = precautions?.strict?.engine ?? guard.engine;

  const { search } = visit.target;
  let args, environment;
  try {
    args = argumentsFromQuery(engine, action, search);
    environment = fillTemplates(guard.environment, { segments, search, identity, evidence });
  } catch (error) {
    if (error instanceof NameError) return refusal('ambiguous-parameter', error.message);
    throw error;
  }
  environment.clientIp = route[0];

  const { scheme, host, port } = site.origin;
  let request: AccessRequest = {
    subject: identity,
    pull: guard.pullMode,
    action,
    target: { kind: 'url', scheme, host, port, segments },
    args,
    environment,
    recursive: isFolderAction(action),
    fulfilment,
  };
  if (precautions?.isReduced) request = await reducedRequest(request, engine, guard);
  const authorisation = await ask(engine, request, guard);
  const isLoginUnavailable = found.outcome === 'unavailable';
  return {
    guard,
    engine,
    identity,
    request,
    precautions,
    args,
    environment,
    authorisation,
    isLoginUnavailable,
    detail: precautions
      ? [precautions.detail, found.detail].filter(Boolean).join('; ')
      : found.detail,
  };
}

/** A browser sends the user's cookies with a WebSocket that any page opens. */
function isForeignPage({ site, evidence }: Visit, { webSocketOrigins }: Guard): boolean {
  const { origin } = evidence.headers;
  return origin !== undefined && origin !== site.url && !webSocketOrigins.includes(origin);
}

/** @throws NameError if one of the action's arguments is ambiguous in the query. */
export function argumentsFromQuery(
  engine: Engine,
  action: string,
  search: string,
): Values | undefined {
  const names = search === '' ? [] : engine.argumentsOf(action);
  if (names.length === 0) return undefined;
  return Object.fromEntries(names.map((name) => [name, singleQueryValue(search, name)]));
}
