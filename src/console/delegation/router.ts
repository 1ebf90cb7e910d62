import type { Request, Router } from 'express';
import { visitOf } from '../../gateway/own-routes.js';
import { DelegationError, OutageError } from '../../issuing/delegation/errors.js';
import { powersOf } from '../../issuing/delegation/powers.js';
import type { Requester } from '../../issuing/delegation/service.js';
import { standingOf } from '../../issuing/delegation/standing.js';
import type { DistinguishedName } from '../../names/dn.js';
import { answerApiErrors, ApiError, jsonBody } from '../api.js';
import { callerOf, loggedIn } from '../caller.js';
import { newRouter } from '../router.js';
import { assets, ASSETS_PATH, shell } from '../shell.js';
import { findPeople, requesterOf, type Desk } from './desk.js';
import { serialIn, translateErrors, wishIn } from './requests.js';
import { accountOf, givableUnder, listed, receiptOf } from './views.js';
import type { Overview } from './wire.js';

export const DELEGATION_PATH = '/.permis/delegation';

/** Serves the delegation page and its API on these sites. */
export function delegationRouter(siteUrls: readonly string[], desk: Desk): Router {
  const { service } = desk;
  const routes = newRouter().use(loggedIn);
  routes.get('/', shell('delegation', 'Delegation'));

  routes.get('/certificates', async (request, response) => {
    response.json(await overviewFor(request, desk));
  });
  routes.post('/certificates', jsonBody(), async (request, response) => {
    const issued = await service.issue(await delegatorOf(request, desk), wishIn(request));
    response.status(201).json(receiptOf(issued, await service.setting()));
  });
  routes.delete('/certificates/:serial', async (request, response) => {
    const revoked = await service.revoke(await delegatorOf(request, desk), serialIn(request));
    response.json(listed(revoked, await service.setting()));
  });
  routes.get('/people', async (request, response) => {
    const powers = await service.powersOf(
      await delegatorOf(request, desk),
      await service.setting(),
    );
    if (powers.length === 0) {
      throw new DelegationError('no-authority', 'Only those with a role to pass on may search.');
    }
    response.json(await findPeople(request, desk));
  });

  return newRouter()
    .use((request, _response, next) =>
      next(siteUrls.includes(visitOf(request).site.url) ? undefined : 'router'),
    )
    .use(ASSETS_PATH, assets)
    .use(DELEGATION_PATH, routes, translateErrors, answerApiErrors);
}

async function delegatorOf(
  request: Request,
  desk: Desk,
): Promise<Requester & { dn: DistinguishedName }> {
  const requester = await requesterOf(request, desk, 'delegator');
  const [dn] = requester.names;
  if (dn) return { ...requester, dn };
  const message = 'Your login gives no distinguished name, which is needed to hold certificates.';
  throw new ApiError(403, 'no-distinguished-name', message);
}

async function overviewFor(request: Request, desk: Desk): Promise<Overview> {
  const { dn, names, subject } = await delegatorOf(request, desk);
  desk.people.meet?.(dn);
  const setting = await desk.service.setting();
  const standing = await standingOf(names, setting, subject);
  const { guard, visit } = callerOf(request);
  const occasion = { pull: true, site: visit.site.origin };
  const { roles, outages } = await guard.engine.validate(subject, undefined, occasion);
  if (outages[0]) throw new OutageError(`${outages[0].source}: ${outages[0].detail}`);
  return {
    ...(await accountOf(dn, standing, setting, false)),
    roles,
    givable: givableUnder(powersOf(standing, setting), setting.policy),
  };
}
