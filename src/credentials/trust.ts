import type { Assignment } from '../policy/model.js';
import type { Policy } from '../policy/policy.js';
import { listOf, quote } from '../text/phrases.js';
import type { Credential, Discarded } from './credential.js';

type Fault = Omit<Discarded, 'credential'>;

/** The roles that the policy lets this credential give, with their juniors, or why it gives none. */
export function trustedRoles(
  credential: Credential,
  { trust }: Policy,
  now: number,
): readonly string[] | Fault {
  const { issuer, holder, roles: claims } = credential;
  const assignments = trust.assignmentsOf(issuer);
  if (assignments.length === 0) {
    return { reason: 'untrusted-issuer', detail: `${issuer.text} may assign no role` };
  }

  const valid: string[] = [];
  let fault: Fault | undefined;
  for (const assignment of assignments) {
    const narrowed = claims.flatMap((claim) => trust.narrow(assignment, claim));
    if (narrowed.length === 0) continue;
    if (!trust.admits(assignment, holder)) fault ??= outsideDomain(assignment, credential);
    else if (!isInForce(assignment, now)) fault = outsideValidity(assignment);
    else for (const role of narrowed) valid.push(role);
  }
  if (valid.length > 0) return valid;
  if (fault) return fault;

  const claimed = listOf(claims, 'or');
  return claims.some((claim) => trust.knows(claim))
    ? { reason: 'role-not-assignable', detail: `${issuer.text} may not assign ${claimed}` }
    : { reason: 'unknown-role', detail: `the policy does not declare ${claimed}` };
}

function isInForce({ validity }: Assignment, now: number): boolean {
  return validity.start <= now && now <= validity.end;
}

function outsideDomain({ subjects }: Assignment, { holder }: Credential): Fault {
  const who = holder ? 'the holder' : 'a user without a DN';
  const detail = `${who} is not in subject domain ${quote(subjects.id)}`;
  return { reason: 'outside-subject-domain', detail };
}

function outsideValidity({ id }: Assignment): Fault {
  return { reason: 'outside-validity', detail: `assignment ${quote(id)} is not in force` };
}
