import { promisify } from 'node:util';
import { SAML } from '@node-saml/passport-saml';
import type { Request, Response } from 'express';
import { evidenceOf } from '../identity/site-route.js';
import { acceptLogin } from './accept.js';
import { LoginFact } from './attribute-names.js';
import { parameter } from './bindings.js';
import { LoginCookies } from './cookies.js';
import { offerChoice } from './discovery.js';
import { SamlRefusal } from './errors.js';
import { collectLogin, leaveLogin, useOnce } from './once.js';
import { Path, returnPath } from './paths.js';
import { newRequestId } from './request-id.js';
import { verifyResponse } from './response.js';
import { providerNamed, samlOptions } from './service-provider.js';
import type { ServiceProvider } from './service-provider.js';

/** Step one: send the browser to its identity provider. */
export async function beginLogin(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site } = evidenceOf(request);
  const returnTo = returnPath(parameter(request, 'return') ?? parameter(request, 'target'), site);
  const chosen = parameter(request, 'entityID');
  const provider = await (chosen === undefined ? sp.providers.only() : providerNamed(sp, chosen));
  if (!provider) return offerChoice(sp, returnTo, request, response);

  const secret = await sp.secret();
  const id = newRequestId(secret, { endpoint: site + Path.consumer, provider: provider.entityId });
  const saml = new SAML({
    ...samlOptions(sp, site, provider),
    privateKey: sp.signRequests ? (await sp.keys()).key : undefined,
    generateUniqueId: () => id,
  });
  const url = await saml.getAuthorizeUrlAsync('', {});
  new LoginCookies(site, secret, request, response).begin(id, returnTo);
  response.redirect(302, url);
}

/**
 * Step two: the provider's POST. Coming from another site, it carries no SameSite=Lax cookie.
 * The GET that follows does, so the login waits for that.
 */
export async function consumeResponse(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site } = evidenceOf(request);
  const verified = await verifyResponse(sp, site, request, response);
  const login = await acceptLogin(sp, site, verified);
  // The assertion names its request under a signature, so it cannot be used for any other.
  await useOnce(sp.store, ['response', verified.requestId], verified.requestExpires);
  const ticket = await leaveLogin(sp.store, verified.requestId, login);
  response.redirect(303, `${site}${Path.finish}?ticket=${ticket}`);
}

/** Step three: the ticket shows who brought the response, and the cookie who asked for it. */
export async function finishLogin(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site, clientIp } = evidenceOf(request);
  const { requestId, login } = await collectLogin(sp.store, parameter(request, 'ticket') ?? '');
  const returnTo = new LoginCookies(site, await sp.secret(), request, response).end(requestId);
  if (returnTo === undefined || login.site !== site) {
    throw new SamlRefusal(
      'wrong-browser',
      'the browser lacks the cookie from the start of the login',
    );
  }
  // passport ends any earlier session, and makes a new id.
  await promisify<Express.User>(request.logIn.bind(request))(login);

  const { provider, attributes, dropped } = login;
  const fields = { site, clientIp, provider, user: attributes[LoginFact.user]?.[0] };
  sp.log.info(fields, 'logged in');
  if (dropped.length > 0) sp.log.warn({ ...fields, dropped }, 'attribute values were dropped');
  response.redirect(303, site + returnTo);
}
