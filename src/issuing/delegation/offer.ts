import { timeText, type Period } from '../../credentials/credential.js';
import type { DistinguishedName } from '../../names/dn.js';
import type { Policy } from '../../policy/policy.js';
import { listOf } from '../../text/phrases.js';
import { allowsName } from '../../x509/general-names.js';
import { DelegationError, type DelegationReason } from './errors.js';
import type { Power } from './powers.js';
import { restrictionsOf, type Restrictions } from './restrictions.js';

/** What is asked for, or what is given. Each role is `TYPE=VALUE`. */
export interface Terms extends Period {
  readonly holder: DistinguishedName;
  readonly roles: readonly string[];
  readonly steps: number;
  readonly noAssertion: boolean;
}

/** As much of a request as one power allows. */
export interface Offer {
  readonly terms: Terms;
  readonly power: Power;
  readonly restrictions: Restrictions;
}

export interface Narrowing {
  readonly term: 'roles' | 'notBefore' | 'notAfter' | 'delegate';
  readonly detail: string;
}

/** In the order of the checks. The power that came furthest explains a refusal best. */
const REFUSALS = {
  'no-authority': 'You hold no role that you may pass on.',
  'role-not-held': 'You may not pass on any of those roles.',
  'holder-outside-domain': 'The policy does not let you give those roles to this person.',
  'outside-name-constraints': 'You were given those roles to pass on only to certain other people.',
  'delegation-loop': 'Those roles came to you by way of this person, so they cannot go back.',
  'bad-validity': 'You may not give those roles for any part of that time.',
  'cannot-carry-restriction':
    'You hold those roles only for certain times or servers, which this service cannot repeat.',
  'delegation-too-deep': 'The holder could neither use those roles nor pass them on.',
} satisfies Partial<Record<DelegationReason, string>>;

type Obstacle = keyof typeof REFUSALS;
const ORDER = Object.keys(REFUSALS);

/** One for each power that allows anything. @throws DelegationError if none does. */
export function offersFor(
  wanted: Terms,
  powers: readonly Power[],
  policy: Policy,
  now: number,
): Offer[] {
  const offers: Offer[] = [];
  let furthest: Obstacle = 'no-authority';
  for (const power of powers) {
    const outcome = offerUnder(power, wanted, policy, now);
    if (typeof outcome !== 'string') offers.push(outcome);
    else if (ORDER.indexOf(outcome) > ORDER.indexOf(furthest)) furthest = outcome;
  }
  if (offers.length === 0) throw new DelegationError(furthest, REFUSALS[furthest]);
  return offers;
}

function offerUnder(power: Power, wanted: Terms, policy: Policy, now: number): Offer | Obstacle {
  const { holder } = wanted;
  const assignable = wanted.roles.flatMap((role) => policy.trust.narrow(power.assignment, role));
  const roles = assignable.filter((role) => power.roles?.has(role) ?? true);
  if (roles.length === 0) return 'role-not-held';
  if (!admits(power, holder, policy)) return 'holder-outside-domain';
  if (!power.constraints.every((at) => allowsName(at, holder))) return 'outside-name-constraints';
  if (power.lineage.names.includes(holder.key)) return 'delegation-loop';

  const notBefore = wholeSeconds(Math.max(wanted.notBefore, power.notBefore));
  const notAfter = wholeSeconds(Math.min(wanted.notAfter, power.notAfter));
  if (notAfter <= Math.max(notBefore, now)) return 'bad-validity';
  const restrictions = restrictionsOf(power.bypassed);
  if (!restrictions) return 'cannot-carry-restriction';
  const steps = restrictions.endsChain ? 0 : Math.min(wanted.steps, power.steps);
  if (wanted.noAssertion && steps === 0 && wanted.steps > 0) return 'delegation-too-deep';
  const senior = policy.hierarchy.mostSenior([...new Set(roles)]).sort();
  const terms = { ...wanted, roles: senior, notBefore, notAfter, steps };
  return { terms, power, restrictions };
}

function admits(power: Power, holder: DistinguishedName, { trust, model }: Policy): boolean {
  const isIn = (domain: string): boolean =>
    model.assignments.some((at) => at.subjects.id === domain && trust.admits(at, holder));
  return (
    trust.admits(power.assignment, holder) && power.lineage.domains.every((ids) => ids.some(isIn))
  );
}

export const wholeSeconds = (instant: number): number => Math.floor(instant / 1000) * 1000;

/** Sorts the most generous first: by roles, then by time, then by depth. */
export function byGenerosity({ hierarchy }: Policy): (a: Terms, b: Terms) => number {
  return (a, b) =>
    hierarchy.expand(b.roles).size - hierarchy.expand(a.roles).size ||
    b.notAfter - b.notBefore - (a.notAfter - a.notBefore) ||
    Number(b.steps > a.steps) - Number(a.steps > b.steps);
}

export function narrowingsOf(wanted: Terms, given: Terms, { hierarchy }: Policy): Narrowing[] {
  const covered = hierarchy.expand(given.roles);
  const lost = wanted.roles.filter((role) => !covered.has(role));
  const depth =
    given.steps === 0
      ? 'the holder cannot be allowed to pass it on'
      : `it can be passed on no more than ${given.steps === 1 ? 'once' : `${given.steps} times`}`;
  const all: [isNarrowed: boolean, Narrowing['term'], string][] = [
    [lost.length > 0, 'roles', `${listOf(lost, 'and')} cannot be included`],
    [
      given.notBefore > wanted.notBefore,
      'notBefore',
      `it cannot start before ${timeText(given.notBefore)}`,
    ],
    [given.notAfter < wanted.notAfter, 'notAfter', `it must end by ${timeText(given.notAfter)}`],
    [given.steps < wanted.steps, 'delegate', depth],
  ];
  return all.flatMap(([isNarrowed, term, detail]) => (isNarrowed ? { term, detail } : []));
}
