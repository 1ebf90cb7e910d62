import { randomUUID } from 'node:crypto';
import type { Request, RequestHandler } from 'express';
import { asDenial } from '../gateway/judge.js';
import { Refused, visitOf } from '../gateway/own-routes.js';
import { precautionsFor } from '../gateway/precautions.js';
import { refusal } from '../gateway/refusal.js';
import type { Guard } from '../gateway/site.js';
import type { Visit } from '../gateway/visit.js';
import type { Identity } from '../identity/identity.js';
import { ApiError } from './api.js';

/** A logged-in user of the console or the delegation service. */
export interface Caller {
  readonly identity: Identity;
  /** The user name, else the DN. */
  readonly name: string;
  readonly visit: Visit;
  /** That of the location that covers the site's own routes. */
  readonly guard: Guard;
  readonly requestId: string;
}

const callers = new WeakMap<Request, Caller>();

/** Lets on only a user with a name, and only a write that the site's own pages or a program made. */
export const loggedIn: RequestHandler = async (request, response, next) => {
  const visit = visitOf(request);
  const guard = visit.site.ownGuard;
  if (!guard) throw new Refused(refusal('no-location'));
  if (isCrossOriginWrite(visit)) {
    throw new ApiError(403, 'foreign-origin', 'a page of another site may not make this request');
  }
  const found = await guard.identitySource.identify(visit.evidence);
  if (found.outcome === 'unavailable')
    throw new Refused(refusal('login-unavailable', found.detail));
  if (found.outcome !== 'identified') {
    const reason = found.outcome === 'rejected' ? found.reason : 'no-stable-subject';
    throw new Refused(asDenial(refusal(reason, found.detail), visit, guard));
  }
  const { identity } = found;
  const name = identity.user ?? identity.dn;
  if (name === undefined)
    throw new Refused(asDenial(refusal('no-stable-subject'), visit, guard, identity));
  if (await isReduced(guard, identity))
    throw new Refused(asDenial(refusal('rights-reduced', name), visit, guard, identity));
  const requestId = randomUUID();
  response.set('X-Request-Id', requestId);
  callers.set(request, { identity, name, visit, guard, requestId });
  next();
};

export function callerOf(request: Request): Caller {
  const caller = callers.get(request);
  if (!caller) throw new Error('the route does not check who is calling');
  return caller;
}

/** Self-protection leaves such a user public rights alone, and nothing here is public. */
async function isReduced(guard: Guard, identity: Identity): Promise<boolean> {
  const { protection } = guard;
  if (!protection) return false;
  if (!protection.isInformed) await protection.recall();
  return precautionsFor(protection, guard, identity)?.isReduced === true;
}

/** Browsers say where a request comes from, and a page cannot alter that. Programs say nothing. */
function isCrossOriginWrite({ method, site, evidence: { headers } }: Visit): boolean {
  if (method === 'GET' || method === 'HEAD') return false;
  const { origin, host = '', 'sec-fetch-site': relation } = headers;
  if (relation !== undefined && relation !== 'same-origin') return true;
  if (origin === undefined || origin === site.url) return false;
  // The site may have been reached under another name, as the demo is, and the browser vouches.
  return relation === undefined || origin.replace(/^https?:\/\//, '') !== host;
}
