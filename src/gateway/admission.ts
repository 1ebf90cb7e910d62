import type { Authorisation } from '../engine/engine.js';
import { Fulfilment } from '../history/fulfilment.js';
import { StoreUnavailableError } from '../store/errors.js';
import { memoised } from '../text/memo.js';
import { alternativesFor } from './alternatives.js';
import type { AssertionSigner } from './assertion.js';
import { conclude } from './conclusion.js';
import { recordOfVerdict, type DecisionRecord } from './decision-record.js';
import { endOfTurn } from './end-of-turn.js';
import { judge, type AskAt, type Ruling, type Verdict } from './judge.js';
import { countDenial } from './precautions.js';
import { refusal, type Refusal } from './refusal.js';
import type { Question, Shadow } from './shadow.js';
import type { Guard, Location } from './site.js';
import type { Routing, Visit } from './visit.js';

/** Where the gateway reports, for logs and metrics. */
export interface Observer {
  readonly shadow?: Shadow;
  decided(record: DecisionRecord, milliseconds: number): void;
  /** A permitted request did not get its answer. */
  forwardingFailed(requestId: string, cause: Refusal): void;
  crashed(requestId: string, error: unknown): void;
}

/** Leave to go on to the origin. */
export interface Admission {
  readonly location: Location;
  /** What the origin is told of the user, by lower-case header name. */
  readonly headers: Readonly<Record<string, string>>;
  /** Those that the policy may set, so that the client's own must not pass. */
  readonly reservedHeaders: readonly string[];
  readonly fulfilment: Fulfilment;
}

const encodeRole = memoised((role) => encode(role).replace('%3D', '='));

const isReportOnly = (guard: Guard): boolean => guard.isReportOnly;

/** Notes the questions that a candidate policy is to be asked too. A strict policy has none. */
function asker(shadowed: Question[]): AskAt<Authorisation> {
  return (engine, request, guard) => {
    const candidate = engine === guard.engine ? guard.shadow : undefined;
    const timed = candidate ? { ...request, at: new Date() } : request;
    const answer = guard.isReportOnly ? engine.foresee(timed) : engine.authorise(timed);
    if (candidate) shadowed.push({ candidate, request: timed, answer });
    return answer;
  };
}

/** Judges a visit and records the outcome, for the proxy and for forward-auth alike. */
export async function admit(
  id: string,
  visit: Visit,
  { assertions, protection }: Routing,
  observer: Observer,
): Promise<Admission | Refusal> {
  await endOfTurn();
  const started = performance.now();
  const fulfilment = new Fulfilment(id, visit.isForwardAuth ? 'request' : 'everything');
  const shadowed: Question[] = [];
  let verdict: Verdict = await judge(visit, asker(shadowed), fulfilment, isReportOnly);
  const headers = verdict.refusal
    ? {}
    : Object.assign(fulfilment.requestHeaders, identityHeaders(verdict.ruling));
  if (assertions && !verdict.refusal && verdict.ruling) {
    const failure = await addAssertion(headers, assertions, id, visit, verdict.ruling);
    if (failure) verdict = { refusal: failure, ruling: verdict.ruling };
  }
  observer.decided(recordOfVerdict(id, visit, verdict), performance.now() - started);
  if (shadowed.length > 0) observer.shadow?.follow(id, visit.target.search, shadowed);
  if (verdict.refusal) {
    await conclude(fulfilment, 'abandoned', (error) => observer.crashed(id, error));
    if (protection) await countDenial(protection, visit, verdict.refusal, verdict.ruling);
    return withAlternatives(verdict.refusal, visit, verdict.ruling);
  }
  const reservedHeaders = verdict.ruling?.engine.requestHeaders ?? [];
  return { location: verdict.location, headers, reservedHeaders, fulfilment };
}

function withAlternatives(cause: Refusal, { site }: Visit, ruling: Ruling | undefined): Refusal {
  const { denied } = cause;
  if (!ruling?.guard.offersAlternatives || !denied || denied.isRedirect) return cause;
  return { ...cause, denied: { ...denied, alternatives: alternativesFor(site, ruling) } };
}

function identityHeaders(ruling: Ruling | undefined): Record<string, string> {
  const headers: Record<string, string> = { ...ruling?.identity?.released };
  const user = ruling?.identity?.user ?? ruling?.identity?.dn;
  if (user !== undefined) headers['x-permis-user'] = user.replace(/[^ -$&-~]+|^ | $/g, encode);
  const roles = ruling?.authorisation.roles;
  if (roles?.length) headers['x-permis-roles'] = roles.map(encodeRole).join(';');
  return headers;
}

async function addAssertion(
  headers: Record<string, string>,
  signer: AssertionSigner,
  id: string,
  { site, method, target }: Visit,
  { identity, authorisation }: Ruling,
): Promise<Refusal | undefined> {
  const claims = { id, site: site.url, method, path: target.path.encoded, identity };
  try {
    headers['x-permis-assertion'] = await signer.sign({ ...claims, roles: authorisation.roles });
    return undefined;
  } catch (error) {
    if (error instanceof StoreUnavailableError) return refusal('store-unavailable', error.message);
    throw error;
  }
}

function encode(text: string): string {
  return encodeURIComponent(text);
}
