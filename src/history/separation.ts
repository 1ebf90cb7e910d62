import type { Candidate, Question } from '../decision/decide.js';
import type { Name } from '../names/name.js';
import type { Separation } from '../policy/duties/model.js';
import { getOrAdd } from '../policy/maps.js';
import type { Policy } from '../policy/policy.js';
import { typeOfRole } from '../policy/roles.js';
import { listOf, quote } from '../text/phrases.js';
import type { InstanceKey, Keys } from './keys.js';
import { STARTED, type Use } from './retained.js';

/** What a request does within one separation. */
interface Involvement {
  readonly members: Set<string>;
  isFirstStep: boolean;
  isLastStep: boolean;
}

export type Involvements = Map<Separation, Involvement>;

export interface SeparationEffects {
  readonly uses: Use[];
  /** The instances to clear if the request succeeds. */
  readonly ends: InstanceKey[];
}

/** The listed roles that a grant by this rule would rest on. */
export function listedRolesOf(
  { history }: Policy,
  { rule }: Candidate,
  { roles }: Question,
): string[] {
  const isListed = (role: string): boolean => history.separationsListing(role) !== undefined;
  return rule.roles.flatMap((needed) => {
    if (needed.includes('=')) return isListed(needed) ? needed : [];
    const held = roles.filter((role) => typeOfRole(role) === needed);
    return held.every(isListed) ? held : [];
  });
}

export function involvementsOf(
  { history }: Policy,
  question: Question,
  readings: readonly Name[],
  roles: readonly string[],
): Involvements {
  const involvements: Involvements = new Map();
  const within = (separation: Separation): Involvement =>
    getOrAdd(involvements, separation, () => ({
      members: new Set<string>(),
      isFirstStep: false,
      isLastStep: false,
    }));

  for (const reading of readings) {
    for (const { separation, privilege } of history.stepsTaken(
      question.action,
      reading,
      question,
    )) {
      if (privilege === separation.firstStep) within(separation).isFirstStep = true;
      else if (privilege === separation.lastStep) within(separation).isLastStep = true;
      else within(separation).members.add(privilege.key);
    }
  }
  for (const role of roles) {
    for (const separation of history.separationsListing(role) ?? [])
      within(separation).members.add(role);
  }
  return involvements;
}

/**
 * What to record, or which separation forbids the request.
 * @throws KeyError if the subject or the instance has no name.
 */
export function checkSeparations(
  involvements: Involvements,
  keys: Keys,
  timesUsed: (use: Use, isUsedNow: boolean) => number,
): SeparationEffects | string {
  const effects: SeparationEffects = { uses: [], ends: [] };
  for (const [separation, { members, isFirstStep, isLastStep }] of involvements) {
    const instance = keys.instance(separation);
    if (!instance) continue;
    if (members.size > 0) keys.subject();
    const start = { instance, subject: STARTED, member: STARTED };
    if (isFirstStep) effects.uses.push(start);
    if (isLastStep) effects.ends.push(instance);
    if (separation.firstStep && !isFirstStep && timesUsed(start, false) === 0) continue;

    // Under each of the subject's names, so that logging in another way does not start afresh.
    const usesOf = (member: string): Use[] =>
      keys.names.map((subject) => ({ instance, subject, member }));
    const breach = breachOf(separation, members, (member) =>
      Math.max(...usesOf(member).map((use) => timesUsed(use, members.has(member)))),
    );
    if (breach) {
      const where = instance.context === '' ? '' : ` in ${instance.context}`;
      return `separation ${quote(separation.id)} forbids ${listOf(breach.map(quote), 'and')}${where}`;
    }
    effects.uses.push(...[...members].flatMap(usesOf));
  }
  return effects;
}

/** The members that would together reach a forbidden cardinality. */
function breachOf(
  { exclusivePrivileges, exclusiveRoles }: Separation,
  using: ReadonlySet<string>,
  timesUsed: (member: string) => number,
): string[] | undefined {
  for (const { members, cardinality } of [...exclusivePrivileges, ...exclusiveRoles]) {
    if (!members.some((member) => using.has(member))) continue;
    // The n-th listing of a member is reached by its n-th use.
    const listings = new Map<string, number>();
    const reached = members.filter((member) => {
      const listing = (listings.get(member) ?? 0) + 1;
      listings.set(member, listing);
      return timesUsed(member) + Number(using.has(member)) >= listing;
    });
    if (reached.length >= cardinality) return reached;
  }
  return undefined;
}
