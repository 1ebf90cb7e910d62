import type { IncomingHttpHeaders } from 'node:http';
import type { AccessRequest, Engine } from '../engine/engine.js';
import { digestOf, stableNamesOf } from '../history/keys.js';
import type { Offender, Reduction } from '../history/protection/ledger.js';
import type { Protection } from '../history/protection/protection.js';
import { describe } from '../history/protection/shared-ledger.js';
import type { Identity } from '../identity/identity.js';
import { networkOf } from '../identity/throttle.js';
import { isPersonal } from './environment.js';
import type { Ruling } from './judge.js';
import type { Refusal, RefusalReason } from './refusal.js';
import type { Guard } from './site.js';
import type { Visit } from './visit.js';

/** How self-protection bears on one question. */
export interface Precautions {
  readonly strict: Guard | undefined;
  readonly isReduced: boolean;
  readonly detail: string;
}

type Naming = Pick<Identity, 'user' | 'dn' | 'identityProvider'>;

/** Outages, malformed requests and a reduction's own denials say nothing about who is probing. */
const COUNTED: ReadonlySet<RefusalReason> = new Set([
  'no-matching-rule',
  'missing-role',
  'condition-failed',
  'condition-error',
  'separation-of-duties',
  'login-failed',
] as const);

/** The realm of a user whom a program names. It cannot say how they logged in. */
export const NAMED_BY_CALLER = 'named by a caller';

export function precautionsFor(
  protection: Protection,
  guard: Guard,
  identity: Identity | undefined,
): Precautions | undefined {
  const { alert } = protection;
  const reduction = reductionOf(protection, guard, identity);
  const strict = alert && guard.strict;
  if (!strict && !reduction) return undefined;
  const details = [
    strict && `the strict policy applies, because of an alert (${alert.trigger})`,
    reduction && `the user is reduced to public rights until ${describe(reduction).until}`,
  ];
  return { strict, isReduced: reduction !== undefined, detail: details.filter(Boolean).join('; ') };
}

export function reductionOf(
  { reductions }: Protection,
  guard: Pick<Guard, 'realm'>,
  identity: Naming | undefined,
): Reduction | undefined {
  const offender = reductions.size > 0 ? offenderOf(identity, guard) : undefined;
  if (!offender || guard.realm !== NAMED_BY_CALLER) return offender && reductions.get(offender.id);
  // A caller seldom knows all the parts of a login, and leaving one out must not lift a reduction.
  const names = stableNamesOf(offender);
  const { identityProvider: stated } = offender;
  return [...reductions.values()].find(
    (each) =>
      (!stated || !each.identityProvider || stated === each.identityProvider) &&
      namesOf(each).some((name) => names.includes(name)),
  );
}

const knownNames = new WeakMap<Reduction, readonly string[]>();

/** Kept, since every question would otherwise parse every reduced user's DN. */
function namesOf(reduction: Reduction): readonly string[] {
  const names = knownNames.get(reduction) ?? stableNamesOf(reduction);
  knownNames.set(reduction, names);
  return names;
}

/**
 * What to ask for a reduced user. A visitor who has not logged in must be permitted, and so must
 * the user without roles: otherwise a reduction would lift a rule that bars this user by name.
 */
export async function reducedRequest(
  request: AccessRequest,
  engine: Engine,
  guard: Pick<Guard, 'environment'>,
): Promise<AccessRequest> {
  const personal = guard.environment.filter(([, at]) => isPersonal(at)).map(([name]) => name);
  const values = Object.entries(request.environment ?? {});
  const environment = Object.fromEntries(values.filter(([name]) => !personal.includes(name)));
  const anonymous = { ...request, subject: undefined, environment };
  if (!(await engine.wouldPermit(anonymous))) return anonymous;
  const { user, dn } = request.subject ?? {};
  return { ...request, subject: { user, dn }, pull: false };
}

/** Counts a refusal, if it is one that self-protection heeds. It never waits for the store. */
export async function countDenial(
  protection: Protection,
  visit: Visit,
  { reason, denied }: Refusal,
  ruling: Ruling | undefined,
): Promise<void> {
  if (!COUNTED.has(reason) || denied?.isRedirect) return;
  const identity = ruling?.identity;
  if (ruling) {
    const { guard, request, precautions } = ruling;
    const isPasswordPrompt = guard.identitySource.takesPasswords && !identity;
    if (isPasswordPrompt || precautions?.isReduced) return;
    // Otherwise the strict policy's own denials would keep the alert on, and make offenders.
    if (precautions && !(await guard.engine.surelyDenies(request))) return;
  }
  const keys = [networkOf(visit.route[0]), ...stableNamesOf(identity ?? {})];
  const answers = ruling && isOwnAct(visit.evidence.headers, visit.site.url);
  protection.denied(
    keys.map((key) => digestOf(key).slice(0, 12)),
    answers ? offenderOf(identity, ruling.guard) : undefined,
  );
}

/** Every part must match exactly, so that a namesake from another provider or file is someone else. */
function offenderOf(
  identity: Naming | undefined,
  { realm }: Pick<Guard, 'realm'>,
): Offender | undefined {
  const { user, dn, identityProvider } = identity ?? {};
  if (!user && !dn) return undefined;
  const id = digestOf(realm, identityProvider ?? '', user ?? '', dn ?? '');
  return { id, user, dn, identityProvider };
}

/** Any page can make a browser send requests with its user's login, and so can an embedded image. */
export function isOwnAct(headers: IncomingHttpHeaders, site: string): boolean {
  const { 'sec-fetch-site': from, 'sec-fetch-dest': use = 'empty', origin, referer } = headers;
  if (headers['sec-purpose'] !== undefined) return false;
  if (from !== undefined) {
    return (from === 'same-origin' || from === 'none') && (use === 'document' || use === 'empty');
  }
  const page = origin ?? referer;
  if (page !== undefined) return URL.parse(page)?.origin === site;
  // Over plain HTTP a browser sends no Sec-Fetch headers, and a page can withhold the Referer.
  return !headers['user-agent']?.startsWith('Mozilla/');
}
