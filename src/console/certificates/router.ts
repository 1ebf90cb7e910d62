import type { Router } from 'express';
import { z } from 'zod';
import { standingOf } from '../../issuing/delegation/standing.js';
import { readName } from '../../issuing/terms.js';
import { ApiError, jsonBody, readAs } from '../api.js';
import { findPeople, requesterOf, type Desk } from '../delegation/desk.js';
import { nameText, serialIn, translateErrors, wishIn } from '../delegation/requests.js';
import { accountOf, givableUnder, listed, receiptOf } from '../delegation/views.js';
import type { Rights } from '../rights.js';
import { newRouter } from '../router.js';

const person = z.object({ dn: nameText });

/** The certificate manager. It signs with the delegation service's key, and within its powers. */
export function certificatesRouter(desk: Desk, rights: Rights): Router {
  const { service } = desk;
  const [looks, issues] = [rights.needs('view', 'issue'), rights.needs('issue')];
  const api = newRouter();

  api.get('/people', looks, async (request, response) => {
    response.json(await findPeople(request, desk));
  });
  api.get('/account', looks, async (request, response) => {
    const dn = readName('dn', readAs(person, request.query).dn);
    const setting = await service.setting();
    response.json(await accountOf(dn, await standingOf([dn], setting), setting, true));
  });
  api.get('/givable', issues, async (request, response) => {
    const setting = await service.setting();
    const powers = await service.powersOf(await requesterOf(request, desk, 'manager'), setting);
    response.json(givableUnder(powers, setting.policy));
  });
  api.post('/issued', issues, jsonBody(), async (request, response) => {
    const issued = await service.issue(
      await requesterOf(request, desk, 'manager'),
      wishIn(request),
    );
    response.status(201).json(receiptOf(issued, await service.setting()));
  });
  api.put('/issued/:serial', issues, jsonBody(), async (request, response) => {
    const manager = await requesterOf(request, desk, 'manager');
    const [serial, wish, setting] = [serialIn(request), wishIn(request), await service.setting()];
    const [old] = await setting.register.withSerials([serial]);
    if (old?.holder.key !== wish.holder.key || old.state !== 'issued') {
      throw new ApiError(
        404,
        'unknown-certificate',
        'This person has no such certificate from here.',
      );
    }
    // The new one comes first, so that a refusal or an outage never leaves the holder with none.
    const issued = await service.issue(manager, wish);
    await service.revoke(manager, serial);
    response.status(201).json(receiptOf(issued, setting));
  });
  api.delete('/issued/:serial', issues, async (request, response) => {
    const revoked = await service.revoke(
      await requesterOf(request, desk, 'manager'),
      serialIn(request),
    );
    response.json(listed(revoked, await service.setting()));
  });
  return api.use(translateErrors);
}
