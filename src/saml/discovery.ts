import type { Request, Response } from 'express';
import { discoveryPage } from '../federation/discovery-page.js';
import { evidenceOf } from '../identity/site-route.js';
import { parameter } from './bindings.js';
import { loginPath } from './paths.js';
import type { ServiceProvider } from './service-provider.js';

/** Marks the way back from an outside service, which may return without a choice. */
const ASKED = 'asked';

/** Lets the user choose a provider. Either way the browser comes back to log in with `entityID`. */
export async function offerChoice(
  { discoveryUrl, entityId, providers }: ServiceProvider,
  returnTo: string,
  request: Request,
  response: Response,
): Promise<void> {
  const query = parameter(request, 'q');
  if (discoveryUrl === undefined || (query ?? parameter(request, ASKED)) !== undefined) {
    response.send(await discoveryPage({ providers, query, loginPath: loginPath(returnTo) }));
    return;
  }
  const url = new URL(discoveryUrl);
  url.searchParams.set('entityID', entityId);
  url.searchParams.set('return', `${evidenceOf(request).site}${loginPath(returnTo)}&${ASKED}=1`);
  response.redirect(302, url.href);
}
