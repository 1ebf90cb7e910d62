import type { Router } from 'express';
import type { Site } from '../../gateway/site.js';
import { bodyAs, jsonBody, readAs } from '../api.js';
import type { Rights } from '../rights.js';
import { newRouter } from '../router.js';
import { filterSchema, findDecisions, type DecisionSources } from './decisions.js';
import { checkHealth, type Watched } from './health.js';
import { runTrial, trialSchema } from './trial.js';
import type { Hints } from './wire.js';

export interface Inspected extends DecisionSources, Watched {
  readonly sites: readonly Site[];
  readonly attributes: readonly string[];
}

/** Behind the pages Why? and Activity. Nothing here changes anything. */
export function inspectRouter(rights: Rights, inspected: Inspected): Router {
  const { sites, attributes } = inspected;
  return newRouter()
    .use(rights.needs('view'))
    .get('/hints', (_request, response) => {
      response.json({ sites: sites.map(({ url }) => url), attributes } satisfies Hints);
    })
    .post('/trial', jsonBody(), async (request, response) => {
      response.json(await runTrial(sites, bodyAs(trialSchema, request)));
    })
    .get('/decisions', async (request, response) => {
      response.json(await findDecisions(inspected, readAs(filterSchema, request.query)));
    })
    .get('/health', async (_request, response) => {
      response.json(await checkHealth(inspected));
    });
}
