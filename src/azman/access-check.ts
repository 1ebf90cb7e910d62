import type { Opinion } from '../engine/points/point.js';
import { quote } from '../text/phrases.js';
import { isAmong } from './membership.js';
import type { Application, Assignment } from './model.js';
import { areasReached, longestFirst, type Resource } from './paths.js';

/** AzMan's access check: the application's own role assignments, and those of the nearest scope. */
export function accessCheck(
  application: Application,
  sids: readonly string[],
  operation: string,
  resource: Resource,
): Opinion {
  const wanted = operation.toLowerCase();
  const say = (outcome: Opinion['outcome'], detail: string): Opinion => ({
    outcome,
    detail: `application ${quote(application.name)}: ${detail}`,
  });
  if (!application.operations.has(wanted)) return say('deny', `no operation ${quote(operation)}`);

  const granting = (assignments: readonly Assignment[] = []): Assignment | undefined =>
    assignments.find(({ operations, members }) => operations.has(wanted) && isAmong(members, sids));
  const everywhere = granting(application.assignments);
  if (everywhere) return say('permit', `role ${quote(everywhere.name)}`);

  const scopes = application.scopes.flatMap(({ segments, ...rest }) =>
    segments ? { ...rest, segments } : [],
  );
  const { nearest, others } = areasReached(longestFirst(scopes), resource);
  const role = granting(nearest?.assignments);
  if (!nearest || !role) return say('deny', `no role grants ${quote(operation)}`);
  const closed = others.find(({ assignments }) => !granting(assignments));
  return closed
    ? say('deny', `the request could also reach scope ${quote(closed.name)}`)
    : say('permit', `role ${quote(role.name)} in scope ${quote(nearest.name)}`);
}
