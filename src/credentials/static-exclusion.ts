import type { Policy } from '../policy/policy.js';
import { listOf, quote } from '../text/phrases.js';
import type { Discarded } from './credential.js';

/**
 * The roles that may be used, once those in conflict are taken away along with all that came only
 * through them. `grants` holds what each credential gave. While some credentials are out of reach,
 * a conflict cannot be ruled out, so every listed role is held back.
 */
export function withoutConflicts(
  grants: readonly (readonly string[])[],
  { model, hierarchy }: Policy,
  isIncomplete: boolean,
): { roles: Set<string>; discarded: Discarded[] } {
  const held = new Set<string>();
  for (const roles of grants) for (const role of roles) held.add(role);
  if (model.staticExclusions.length === 0) return { roles: held, discarded: [] };

  const barred = new Set<string>();
  const discarded: Discarded[] = [];
  for (const { id, members, cardinality } of model.staticExclusions) {
    const conflicting = members.filter((role) => held.has(role));
    const isConflict = conflicting.length >= cardinality;
    if (conflicting.length === 0 || !(isConflict || isIncomplete)) continue;
    for (const role of conflicting) barred.add(role);
    discarded.push({
      credential: listOf(conflicting, 'and'),
      reason: isConflict ? 'conflicting-roles' : 'cannot-check',
      detail: `exclusion ${quote(id)} ${isConflict ? 'forbids holding them together' : 'may apply'}`,
    });
  }
  if (barred.size === 0) return { roles: held, discarded };

  const mostSenior = grants.flatMap((roles) => hierarchy.mostSenior(roles));
  const clean = mostSenior.filter(
    (role) => !hierarchy.closureOf(role).some((at) => barred.has(at)),
  );
  return { roles: hierarchy.expand(clean), discarded };
}
