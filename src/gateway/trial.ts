import type { IncomingHttpHeaders } from 'node:http';
import type { Subject } from '../credentials/credential.js';
import type { Values } from '../decision/decide.js';
import type { Authorisation, Explained } from '../engine/engine.js';
import type { Fulfilment } from '../history/fulfilment.js';
import type { Evidence } from '../identity/identity.js';
import type { UrlName } from '../names/url.js';
import type { Policy } from '../policy/policy.js';
import { didYouMean, quote } from '../text/phrases.js';
import { judge, type Ask, type Verdict } from './judge.js';
import type { Site } from './site.js';
import { readDestination } from './visit.js';

// Requests that are only described, by `permis decide`, a policy test or the console.

export interface DescribedRequest {
  readonly method: string;
  readonly url: UrlName;
  readonly search: string;
  readonly evidence: Evidence;
}

/** Headers as they would arrive from the trusted SP, with one byte to a character. */
export function describedEvidence(
  site: string,
  given: Iterable<readonly [name: string, value: string]>,
  clientIp = 'unknown',
): Evidence {
  const headers: IncomingHttpHeaders = {};
  const repeated = new Set<string>();
  for (const [name, value] of given) {
    const key = name.toLowerCase();
    if (Object.hasOwn(headers, key)) repeated.add(key);
    headers[key] = Buffer.from(value).toString('latin1');
  }
  return { headers, repeated, isFromServiceProvider: true, clientIp, site, socket: undefined };
}

/** The gateway's own judgement of a request that nobody sent. A Destination may be left out. */
export async function tryOnSite<Answer extends Authorisation>(
  site: Site,
  { method, url: { segments }, search, evidence }: DescribedRequest,
  ask: Ask<Answer>,
  fulfilment?: Fulfilment,
): Promise<Verdict<Answer>> {
  const destination = evidence.headers.destination
    ? readDestination(method, evidence.headers, site)
    : undefined;
  if (destination && 'reason' in destination) return { refusal: destination };
  const path = { segments, encoded: `/${segments.map(encodeURIComponent).join('/')}` };
  const target = { origin: undefined, path, search };
  const visit = {
    method,
    site,
    target,
    destination,
    evidence,
    route: [evidence.clientIp] as const,
  };
  return judge({ ...visit, isWebSocket: false, isForwardAuth: true }, ask, fulfilment);
}

/** What whoever asks wants taken as true, over and above the request itself. */
export interface Suppositions {
  readonly name?: Pick<Subject, 'user' | 'dn'>;
  readonly certificates?: readonly Uint8Array[];
  readonly roles: readonly string[];
  readonly args?: Values;
  readonly environment?: Values;
  readonly objectClasses?: readonly string[] | undefined;
  /** A time without an offset is read in the policy's zone. */
  readonly at?: ((policy: Policy) => Date) | undefined;
}

/** Asks for an explanation, and adds notes on outages and on likely slips. */
export function supposing(given: Suppositions): Ask<Explained> {
  const { name, roles, args = {}, objectClasses } = given;
  return async (engine, request) => {
    const certificates = [...(request.subject?.certificates ?? []), ...(given.certificates ?? [])];
    const answer = await engine.explain({
      ...request,
      subject: { ...request.subject, ...name, certificates },
      roles,
      args: { ...request.args, ...args },
      environment: { ...request.environment, ...given.environment },
      objectClasses,
      at: given.at?.(engine.policy),
    });
    const declared = engine.argumentsOf(request.action);
    const notes = [
      ...answer.outages.map(({ source, detail }) => `${source} could not be consulted: ${detail}`),
      ...answer.notes,
      ...roles.flatMap((role) => noteIfUnknown(role, engine.policy)),
      ...Object.keys(args)
        .filter((key) => !declared.includes(key))
        .map((key) => `the action has no argument ${quote(key)}${didYouMean(key, declared)}`),
    ];
    return { ...answer, notes };
  };
}

function noteIfUnknown(role: string, { trust, hierarchy }: Policy): string[] {
  if (trust.knows(role)) return [];
  return [`the policy declares no role ${quote(role)}${didYouMean(role, hierarchy.declared())}`];
}
