import { basename } from 'node:path';
import type { Router } from 'express';
import { z } from 'zod';
import type { Policy } from '../../policy/policy.js';
import { ApiError, readAs } from '../api.js';
import type { Rights } from '../rights.js';
import { newRouter } from '../router.js';
import { roleGraph } from './graph.js';
import { matrixOf } from './matrix.js';

const filter = z.string().trim().max(500).default('');
const index = z.coerce.number().int().min(0).default(0);
const viewSchema = z.strictObject({
  policy: index,
  role: filter,
  rolePage: index,
  resource: filter,
  resourcePage: index,
});

/** Pictures of the policies in force. */
export function picturesRouter(rights: Rights, policies: () => readonly Policy[]): Router {
  const chosen = (at: number): Policy => {
    const policy = policies()[at];
    if (!policy) throw new ApiError(404, 'unknown-policy', 'there is no such policy');
    return policy;
  };
  return newRouter()
    .use(rights.needs('view'))
    .get('/policies', (_request, response) => {
      response.json(policies().map(({ model, file }) => `${model.identifier} (${basename(file)})`));
    })
    .get('/roles', (request, response) => {
      const { policy, role, rolePage } = readAs(viewSchema, request.query);
      response.json(roleGraph(chosen(policy).model, role, rolePage));
    })
    .get('/matrix', (request, response) => {
      const view = readAs(viewSchema, request.query);
      response.json(matrixOf(chosen(view.policy), view));
    });
}
