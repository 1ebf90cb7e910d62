import { promisify } from 'node:util';
import { SAML, type SamlConfig } from '@node-saml/passport-saml';
import type { Request, Response } from 'express';
import type { IdentityProvider } from '../federation/provider.js';
import { evidenceOf } from '../identity/site-route.js';
import { StoreUnavailableError } from '../store/errors.js';
import { messageOf } from '../text/phrases.js';
import { nameIdIn } from './accept.js';
import { algorithmsOf, checkAlgorithms } from './algorithms.js';
import { LoginFact } from './attribute-names.js';
import { parameter, queryOf, readMessage, type Message } from './bindings.js';
import { cookieOptions, sessionCookieName } from './cookies.js';
import { decrypt } from './decrypt.js';
import { SamlRefusal } from './errors.js';
import { loginOf } from './express-sessions.js';
import { nameIdOf, type Login } from './login.js';
import { useOnce } from './once.js';
import { loggedOutPage } from './pages.js';
import { Path, returnPath } from './paths.js';
import { checkRequestId, newRequestId } from './request-id.js';
import { checkDestination } from './response.js';
import { providerNamed, samlOptions, type ServiceProvider } from './service-provider.js';
import { all, first, textAt, timeAt } from './xml.js';

const MAX_REQUEST_AGE_MILLISECONDS = 5 * 60_000;
const MAX_SESSION_INDEXES = 100;
/** SAML bindings 3.4.3. */
const MAX_RELAY_STATE_BYTES = 80;

/** The user logs out here, and then at the provider if it offers that. */
export async function beginLogout(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site, clientIp } = evidenceOf(request);
  const wanted = parameter(request, 'return');
  const returnTo = wanted && returnPath(wanted, site);
  const login = loginOf(request);
  if (login) {
    await promisify(request.session.destroy.bind(request.session))();
    const user = login.attributes[LoginFact.user]?.[0];
    sp.log.info({ site, clientIp, provider: login.provider, user }, 'logged out');
  }
  response.clearCookie(sessionCookieName(site), cookieOptions(site));

  const isLocal = parameter(request, 'local') === 'true';
  if (login && !isLocal) await endOnOtherSites(sp, login);
  const onward = login && !isLocal ? await providerLogoutUrl(sp, login, returnTo) : undefined;
  const next = onward ?? (returnTo && site + returnTo);
  if (next) response.redirect(303, next);
  else response.send(loggedOutPage('here'));
}

/** All our sites are one service to the provider, which tells every service but the one that asks. */
async function endOnOtherSites(
  { sessions }: ServiceProvider,
  { provider, nameId, sessionIndex }: Login,
): Promise<void> {
  if (!nameId?.nameID || sessionIndex === undefined) return;
  await sessions.endAtProvider(provider, nameId, [sessionIndex]);
}

async function providerLogoutUrl(
  sp: ServiceProvider,
  { site, provider: entityId, nameId, sessionIndex }: Login,
  returnTo = '',
): Promise<string | undefined> {
  // The session has ended already, so metadata that is out of reach is no reason to fail.
  const provider = await sp.providers.find(entityId).catch(() => undefined);
  if (!nameId || provider?.logoutUrl === undefined) return undefined;
  const id = newRequestId(await sp.secret(), logoutQuestion(provider));
  const saml = await signingTo(provider, sp, site, { generateUniqueId: () => id });
  const relayState = returnTo.length <= MAX_RELAY_STATE_BYTES ? returnTo : '/';
  return saml.getLogoutUrlAsync({ issuer: entityId, ...nameId, sessionIndex }, relayState, {});
}

/** The provider's answer to the above. Whatever it says, the session here is over. */
export async function endLogout(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site } = evidenceOf(request);
  const message = readMessage(request, 'SAMLResponse', 'LogoutResponse');
  const provider = await verifyLogout(sp, request, message);
  const { root, relayState } = message;
  checkRequestId(await sp.secret(), root.attributes.InResponseTo ?? '', logoutQuestion(provider));
  const isPartial = first(root, 'Status', 'StatusCode', 'StatusCode') !== undefined;
  if (isPartial) response.send(loggedOutPage('here'));
  else if (relayState) response.redirect(303, site + returnPath(relayState, site));
  else response.send(loggedOutPage('everywhere'));
}

/** The provider ends sessions. It names them, since a frame on its page sends no cookie. */
export async function obeyLogout(
  sp: ServiceProvider,
  request: Request,
  response: Response,
): Promise<void> {
  const { site } = evidenceOf(request);
  const message = readMessage(request, 'SAMLRequest', 'LogoutRequest');
  const provider = await verifyLogout(sp, request, message);
  const { root, relayState = '' } = message;
  const { ID } = root.attributes;
  const issued = timeAt(root, 'IssueInstant');
  const validUntil = issued + MAX_REQUEST_AGE_MILLISECONDS + sp.clockSkewMilliseconds;
  const isCurrent = issued - sp.clockSkewMilliseconds <= Date.now() && Date.now() < validUntil;
  if (!isCurrent) throw new SamlRefusal('invalid-logout', 'its IssueInstant is not recent');
  const element = await nameIdIn(root, sp);
  const indexes = all(root, 'SessionIndex').map(({ text }) => text.trim());
  if (!ID || !element || indexes.length > MAX_SESSION_INDEXES) {
    const detail = `it needs an ID, a NameID, and at most ${MAX_SESSION_INDEXES} session indexes`;
    throw new SamlRefusal('invalid-logout', detail);
  }

  await useOnce(sp.store, ['logout', provider.entityId, ID], validUntil);
  const nameId = nameIdOf(element);
  const sessions = await sp.sessions.endAtProvider(provider.entityId, nameId, indexes);
  sp.log.info({ site, provider: provider.entityId, sessions }, 'logged out by the provider');
  if (provider.logoutUrl === undefined) return void response.send(loggedOutPage('here'));
  const saml = await signingTo(provider, sp, site);
  const answered = { ID, issuer: provider.entityId, ...nameId };
  response.redirect(303, await saml.getLogoutResponseUrlAsync(answered, relayState, {}, true));
}

/** With either binding the signature covers the whole message, so `root` can then be believed. */
async function verifyLogout(
  sp: ServiceProvider,
  request: Request,
  { root, encoded, queryAlgorithm }: Message,
): Promise<IdentityProvider> {
  const { site } = evidenceOf(request);
  const provider = await providerNamed(sp, textAt(root, 'Issuer') ?? '');
  checkDestination(root, site + Path.logout);
  checkAlgorithms(queryAlgorithm ? [queryAlgorithm] : algorithmsOf(root), sp, 'invalid-logout');
  const check = async (): Promise<unknown> => {
    const encrypted = first(root, 'EncryptedID');
    const opened = encrypted && (await decrypt(encrypted, (await sp.keys()).decryptionKeys));
    const saml = new SAML({ ...samlOptions(sp, site, provider), decryptionPvk: opened?.key });
    // Given the query alone, node-saml refuses one that is not signed.
    if (request.method !== 'POST') return saml.validateRedirectAsync(queryOf(request));
    return root.name === 'LogoutRequest'
      ? saml.validatePostRequestAsync({ SAMLRequest: encoded })
      : saml.validatePostResponseAsync({ SAMLResponse: encoded });
  };
  await sp.pacer.run(root.source, () =>
    check().catch((error: unknown) => {
      if (error instanceof StoreUnavailableError) throw error;
      throw new SamlRefusal('invalid-logout', messageOf(error));
    }),
  );
  return provider;
}

/** Providers answer at the address in our metadata, which may be on another of our sites. */
function logoutQuestion({ entityId }: IdentityProvider): { endpoint: string; provider: string } {
  return { endpoint: Path.logout, provider: entityId };
}

async function signingTo(
  provider: IdentityProvider,
  sp: ServiceProvider,
  site: string,
  options: Partial<SamlConfig> = {},
): Promise<SAML> {
  const { key } = await sp.keys();
  return new SAML({ ...samlOptions(sp, site, provider), privateKey: key, ...options });
}
