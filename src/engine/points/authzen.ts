import { z } from 'zod';
import { HttpClient, type HttpOptions } from '../../io/http-client.js';
import { formatName } from '../../names/name.js';
import { getOrAdd } from '../../policy/maps.js';
import { typeOfRole } from '../../policy/roles.js';
import type { DecisionPoint, Opinion, PointQuery } from './point.js';

const MAX_DECISION_BYTES = 64 * 1024;
const EVALUATION_PATH = '/access/v1/evaluation';

export interface AuthzenOptions extends Pick<HttpOptions, 'ca' | 'timeoutSeconds'> {
  /** The service's base URL, or that of its evaluation endpoint. */
  readonly url: URL;
  readonly token?: string | undefined;
  /** Tell it the roles that the combination's policies find valid. */
  readonly sendRoles?: boolean | undefined;
}

const answerSchema = z.object({
  decision: z.boolean(),
  context: z.record(z.string(), z.unknown()).nullish(),
});

/** Asks an OpenID AuthZEN 1.0 service. */
export function authzenPoint(options: AuthzenOptions): DecisionPoint {
  const { url, token, sendRoles, ca, timeoutSeconds } = options;
  const client = new HttpClient(url, { ca, timeoutSeconds }, MAX_DECISION_BYTES);
  const base = url.pathname.replace(/\/$/, '');
  const path = base.endsWith('/evaluation') ? base : base + EVALUATION_PATH;
  return async (query) => {
    const headers = {
      'content-type': 'application/json',
      accept: 'application/json',
      ...(token !== undefined && { authorization: `Bearer ${token}` }),
      ...(query.requestId !== undefined && { 'x-request-id': query.requestId }),
    };
    const evaluation = evaluationOf(query, sendRoles ? await rolesOf(query) : undefined);
    const body = JSON.stringify(evaluation);
    const answer = await client.send({ method: 'POST', path, headers, body });
    if (answer.status !== 200) throw new Error(`it answered with status ${answer.status}`);
    return opinionIn(answer.body);
  };
}

function evaluationOf(query: PointQuery, roles: object | undefined): object {
  const { subject, action, args, target, environment, recursive } = query;
  const { user, dn, identityProvider } = subject;
  const id = dn ?? user;
  return {
    subject: {
      type: id === undefined ? 'anonymous' : 'user',
      id: id ?? 'anonymous',
      properties: { user, dn, identityProvider, roles },
    },
    action: { name: action, properties: args },
    resource: { type: target.kind, id: formatName(target), properties: { recursive } },
    context: environment,
  };
}

async function rolesOf({ validate }: PointQuery): Promise<object> {
  const { roles, outages } = await validate();
  // The service may deny by a role, so it must not be asked with some of them missing.
  if (outages[0]) throw new Error(`${outages[0].source}: ${outages[0].detail}`);
  const byType = new Map<string, string[]>();
  for (const role of roles) {
    const type = typeOfRole(role);
    getOrAdd(byType, type, () => []).push(role.slice(type.length + 1));
  }
  return Object.fromEntries(byType);
}

function opinionIn(body: Buffer): Opinion {
  const { data } = answerSchema.safeParse(jsonIn(body));
  if (!data) throw new Error('its answer is not an AuthZEN decision');
  const { obligations, outcome, reason, error } = data.context ?? {};
  const detail = typeof reason === 'string' ? reason : undefined;
  if (error || outcome === 'indeterminate') return { outcome: 'indeterminate', detail };
  if (!data.decision) return { outcome: outcome === 'not-applicable' ? outcome : 'deny', detail };
  return [obligations ?? []].flat().length > 0
    ? { outcome: 'deny', detail: 'its permit has obligations, which cannot be carried out here' }
    : { outcome: 'permit' };
}

function jsonIn(body: Buffer): unknown {
  try {
    return JSON.parse(body.toString());
  } catch {
    throw new Error('its answer is not JSON');
  }
}
