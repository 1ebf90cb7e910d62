import { preparsePolicySet, statefulIsAuthorized } from '@cedar-policy/cedar-wasm/nodejs';
import { newEnforcer, newModelFromString } from 'casbin';
import { entitlementFor, type Student } from '../support/campus.js';

/** Whether a student, whose roles are taken as valid, may GET a path. */
export type Permits = (student: Student, path: string) => boolean | Promise<boolean>;

const coursesUpTo = (count: number) => Array.from({ length: count }, (_, course) => course);

/** The test that fails most often comes first, which is Casbin's quickest order. */
const CASBIN_MODEL = `
[request_definition]
r = sub, obj, act
[policy_definition]
p = sub, obj, act
[role_definition]
g = _, _
[policy_effect]
e = some(where (p.eft == allow))
[matchers]
m = keyMatch(r.obj, p.obj) && r.act == p.act && g(r.sub, p.sub) && g(r.sub, "member")`;

export async function casbin(courses: number, students: Student[]): Promise<Permits> {
  const enforcer = await newEnforcer(newModelFromString(CASBIN_MODEL));
  await enforcer.addPolicies(
    coursesUpTo(courses).map((course) => [entitlementFor(course), `/courses/${course}/*`, 'GET']),
  );
  await enforcer.addGroupingPolicies([
    ['student', 'member'],
    ...students.flatMap(({ user, entitlement }) =>
      ['student', ...entitlement].map((role) => [user, role]),
    ),
  ]);
  return ({ user }, path) => enforcer.enforceSync(user, path, 'GET');
}

/** The policies are parsed once, ahead of the questions. */
export function cedar(courses: number): Permits {
  const policies = coursesUpTo(courses).map(
    (
      course,
    ) => `permit(principal in Role::"${entitlementFor(course)}", action == Action::"GET", resource)
      when { principal in Role::"member" && context.path like "/courses/${course}/*" };`,
  );
  const id = `campus-${courses}`;
  const parsed = preparsePolicySet(id, { staticPolicies: policies.join('\n') });
  if (parsed.type !== 'success') throw new Error(JSON.stringify(parsed));

  return ({ user, entitlement }, path) => {
    const principal = { type: 'User', id: user };
    const parents = ['member', ...entitlement].map((role) => ({ type: 'Role', id: role }));
    const answer = statefulIsAuthorized({
      principal,
      action: { type: 'Action', id: 'GET' },
      resource: { type: 'Page', id: path },
      context: { path },
      entities: [{ uid: principal, attrs: {}, parents }],
      preparsedPolicySetId: id,
    });
    if (answer.type !== 'success') throw new Error(JSON.stringify(answer));
    return answer.response.decision === 'allow';
  };
}
