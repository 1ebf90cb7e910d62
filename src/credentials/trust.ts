import type { DistinguishedName } from '../names/dn.js';
import type { Issuer } from '../names/issuer.js';
import { shift } from '../policy/conditions/time.js';
import type { Assignment } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { listOf, quote } from '../text/phrases.js';
import { timeText, type Credential, type Fault, type Period } from './credential.js';

const MAX_ROLES_NAMED = 10;

/** The roles that the policy lets this credential give, with their juniors, or why it gives none. */
export function trustedRoles(
  { issuer, roles: claims, period }: Credential,
  holders: readonly DistinguishedName[],
  policy: Policy,
  now: number,
): readonly string[] | Fault {
  const { trust } = policy;
  const assignments = trust.assignmentsOf(issuer);
  if (assignments.length === 0) {
    return { reason: 'untrusted-issuer', detail: `${issuer.text} may assign no role` };
  }
  const lapsed = period && periodFault(period, now);
  if (lapsed) return lapsed;

  const valid: string[] = [];
  let fault: Fault | undefined;
  for (const assignment of assignments) {
    const narrowed: string[] = [];
    for (const claim of claims)
      for (const role of trust.narrow(assignment, claim)) narrowed.push(role);
    if (narrowed.length === 0) continue;
    const obstacle = assignmentFault(assignment, holders, period, policy, now);
    if (!obstacle) for (const role of narrowed) valid.push(role);
    else if (fault?.reason !== 'outside-validity') fault = obstacle;
  }
  return valid.length > 0 ? valid : (fault ?? roleFault(issuer, claims, policy));
}

export function periodFault({ notBefore, notAfter }: Period, now: number): Fault | undefined {
  if (notBefore <= now && now <= notAfter) return undefined;
  return now < notBefore
    ? { reason: 'not-yet-valid', detail: `it starts at ${timeText(notBefore)}` }
    : { reason: 'expired', detail: `it ended at ${timeText(notAfter)}` };
}

/** What keeps an assignment from applying to this holder at this time, whatever the roles. */
export function assignmentFault(
  assignment: Assignment,
  holders: readonly DistinguishedName[],
  period: Period | undefined,
  { trust }: Policy,
  now: number,
): Fault | undefined {
  const isAdmitted =
    trust.admits(assignment, undefined) || holders.some((dn) => trust.admits(assignment, dn));
  if (!isAdmitted) {
    const who = holders[0]?.text ?? 'a user without a DN';
    const detail = `${who} is not in subject domain ${quote(assignment.subjects.id)}`;
    return { reason: 'outside-subject-domain', detail };
  }
  const breach = validityBreach(assignment, period, now);
  if (breach === undefined) return undefined;
  return { reason: 'outside-validity', detail: `assignment ${quote(assignment.id)} ${breach}` };
}

function validityBreach(
  { validity: { start, end, age, maximum, minimum } }: Assignment,
  period: Period | undefined,
  now: number,
): string | undefined {
  if (now < start || now > end) return 'is not in force';
  if (!period) return undefined;
  if (age && period.notBefore < shift(now, 'minus', age)) return 'takes none that is so old';
  if (maximum && period.notAfter > shift(now, 'plus', maximum)) {
    return 'takes none that ends so late';
  }
  if (minimum && period.notAfter < shift(now, 'plus', minimum)) {
    return 'takes none that ends so soon';
  }
  return undefined;
}

export function roleFault(
  issuer: Pick<Issuer, 'text'>,
  claims: readonly string[],
  { trust }: Policy,
): Fault {
  const claimed = listOf(claims.slice(0, MAX_ROLES_NAMED), 'or');
  if (claims.some((claim) => trust.knows(claim))) {
    return { reason: 'role-not-assignable', detail: `${issuer.text} may not assign ${claimed}` };
  }
  const detail = claimed
    ? `the policy does not declare ${claimed}`
    : 'no RoleSpec of the policy has the OID of any of its attributes';
  return { reason: 'unknown-role', detail };
}
