import type { DistinguishedName } from '../../names/dn.js';
import { dnIssuer } from '../../names/issuer.js';
import { getOrAdd } from '../../policy/maps.js';
import type { Assignment } from '../../policy/model.js';
import type { Policy } from '../../policy/policy.js';
import { allowsName, type NameConstraints } from '../../x509/general-names.js';
import type { Fault } from '../credential.js';
import { assignmentFault, roleFault } from '../trust.js';
import { MAX_CHAIN_LENGTH } from './gather.js';
import type { Link } from './link.js';

export const MAX_CHAIN_STEPS = 10_000;
/** A step counts once more for each so many roles, subtrees and rival grants that it looks at. */
const ITEMS_PER_STEP = 20;

/** What the holder at the end of one valid chain has. */
export interface Grant {
  readonly assignment: Assignment;
  /** From the SOA down. */
  readonly chain: readonly Link[];
  readonly roles: ReadonlySet<string>;
  readonly stepsLeft: number;
  readonly constraints: readonly NameConstraints[];
}

/** A chain whose last link is at fault. */
export interface Break {
  readonly chain: readonly Link[];
  readonly fault: Fault;
}

export interface Chains {
  readonly grants: ReadonlyMap<Link, readonly Grant[]>;
  /** For the links that a valid chain, or an SOA, reached but could not pass. */
  readonly breaks: ReadonlyMap<Link, Break>;
  readonly isExhaustive: boolean;
}

export interface ChainQuestion {
  readonly policy: Policy;
  readonly names: readonly DistinguishedName[];
  readonly now: number;
}

/**
 * Follows authority down from the SOAs, shortest chains first. A grant that is no better than one
 * that its holder already has is not followed, so a dense web costs about one step for each link.
 */
export function followChains(links: readonly Link[], question: ChainQuestion): Chains {
  const grants = new Map<Link, Grant[]>();
  const breaks = new Map<Link, Break>();
  const byIssuer = new Map<string | undefined, Link[]>();
  for (const link of links) getOrAdd(byIssuer, link.issuer?.key, () => []).push(link);
  const followed = new Map<string, Grant[]>();
  const queue: Grant[] = [];

  const step = (assignment: Assignment, above: Grant | undefined, link: Link): void => {
    const outcome = extend(assignment, above, link, question);
    if ('reason' in outcome) {
      // Under an assignment of other roles every link fails so, which explains nothing.
      const isTelling = outcome.reason !== 'role-not-assignable';
      const earlier = breaks.get(link)?.fault.reason ?? 'role-not-assignable';
      if (breaks.has(link) && !(isTelling && earlier === 'role-not-assignable')) return;
      breaks.set(link, { chain: [...(above?.chain ?? []), link], fault: outcome });
      return;
    }
    getOrAdd(grants, link, () => []).push(outcome);
    const held = getOrAdd(followed, link.holder.key, () => []);
    if (held.some((earlier) => isAsGoodAs(earlier, outcome))) return;
    held.push(outcome);
    queue.push(outcome);
  };

  for (const link of links) {
    const assignments = link.issuer
      ? question.policy.trust.assignmentsOf(dnIssuer(link.issuer))
      : [];
    for (const assignment of assignments) step(assignment, undefined, link);
  }
  let steps = 0;
  for (const grant of queue) {
    const subtrees = grant.constraints.reduce(
      (sum, { permitted, excluded }) => sum + permitted.length + excluded.length,
      0,
    );
    for (const link of byIssuer.get(grant.chain.at(-1)?.holder.key ?? '') ?? []) {
      const rivals = followed.get(link.holder.key)?.length ?? 0;
      steps += link.fault ? 1 : 1 + (link.claims.length + subtrees + rivals) / ITEMS_PER_STEP;
      if (steps > MAX_CHAIN_STEPS) return { grants, breaks, isExhaustive: false };
      step(grant.assignment, grant, link);
    }
  }
  return { grants, breaks, isExhaustive: true };
}

function extend(
  assignment: Assignment,
  above: Grant | undefined,
  link: Link,
  { policy, names, now }: ChainQuestion,
): Grant | Fault {
  const { certificate, holder, issuer = holder, claims } = link;
  if (link.fault) return link.fault;
  const assignable = claims.flatMap((claim) => policy.trust.narrow(assignment, claim));
  const roles = new Set(assignable.filter((role) => above?.roles.has(role) ?? true));
  if (roles.size === 0) return roleFault(issuer, claims, policy);

  const chain = [...(above?.chain ?? []), link];
  // Passing roles between one's own names would shed noAssertion just as a loop does.
  const isFromSubject = above !== undefined && names.some(({ key }) => key === issuer.key);
  if (isFromSubject || chain.some((earlier) => earlier.issuer?.key === holder.key)) {
    return { reason: 'delegation-loop', detail: 'someone appears twice in the chain' };
  }
  const fault =
    (above && delegationFault(above, link)) ??
    assignmentFault(assignment, [holder], certificate, policy, now);
  if (fault) return fault;

  const allowed = above
    ? above.stepsLeft - 1
    : Math.min(assignment.delegationDepth, MAX_CHAIN_LENGTH - 1);
  const inherited = above?.constraints ?? [];
  const { delegationSteps, nameConstraints } = certificate;
  const constraints = nameConstraints ? [...inherited, nameConstraints] : inherited;
  return { assignment, chain, roles, stepsLeft: Math.min(allowed, delegationSteps), constraints };
}

function delegationFault(above: Grant, { holder, issuer = holder }: Link): Fault | undefined {
  if (above.chain.at(-1)?.certificate.delegationSteps === 0) {
    return {
      reason: 'no-authority',
      detail: `${issuer.text} holds the role but may not delegate it`,
    };
  }
  if (above.stepsLeft === 0) {
    const { delegationDepth } = above.assignment;
    const detail =
      above.chain.length > delegationDepth
        ? `the policy allows a delegation depth of ${delegationDepth}`
        : 'a path length higher up allows no further step';
    return { reason: 'delegation-too-deep', detail };
  }
  if (above.constraints.every((constraints) => allowsName(constraints, holder))) return undefined;
  const detail = `a delegator's name constraints exclude ${holder.text}`;
  return { reason: 'outside-name-constraints', detail };
}

function isAsGoodAs(a: Grant, b: Grant): boolean {
  return (
    a.assignment === b.assignment &&
    a.stepsLeft >= b.stepsLeft &&
    a.constraints.every((constraints) => b.constraints.includes(constraints)) &&
    [...b.roles].every((role) => a.roles.has(role))
  );
}
