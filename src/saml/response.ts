import { Strategy, type Profile, type SamlConfig } from '@node-saml/passport-saml';
import type { VerifiedCallback } from '@node-saml/passport-saml';
import type { Request, RequestHandler, Response } from 'express';
import passport from 'passport';
import type { IdentityProvider } from '../federation/provider.js';
import { messageOf, quote } from '../text/phrases.js';
import { algorithmsOf, checkAlgorithms } from './algorithms.js';
import { queryOf, readMessage } from './bindings.js';
import { decrypt } from './decrypt.js';
import { SamlRefusal } from './errors.js';
import { isSameUrl, Path } from './paths.js';
import { checkRequestId } from './request-id.js';
import { providerNamed, samlOptions, type ServiceProvider } from './service-provider.js';
import { all, first, parseMessage, textAt, timeAt, type Element } from './xml.js';

export const SUCCESS = 'urn:oasis:names:tc:SAML:2.0:status:Success';
const BEARER = 'urn:oasis:names:tc:SAML:2.0:cm:bearer';

export interface Verified {
  /** Parsed afresh from the bytes that a signature covers. */
  readonly assertion: Element;
  readonly provider: IdentityProvider;
  readonly requestId: string;
  readonly requestExpires: number;
}

/** Checks all about a response that does not need the store: whether it is the first is left. */
export async function verifyResponse(
  sp: ServiceProvider,
  site: string,
  request: Request,
  response: Response,
): Promise<Verified> {
  // passport-saml would read a message in the query before the one that is checked here.
  if (queryOf(request) !== '') throw new SamlRefusal('malformed-message', 'the URL has a query');
  const { root } = readMessage(request, 'SAMLResponse', 'Response');
  const endpoint = site + Path.consumer;
  const issuer = textAt(root, 'Issuer') ?? textAt(root, 'Assertion', 'Issuer') ?? '';
  const requestId = root.attributes.InResponseTo;
  if (!requestId) throw new SamlRefusal('unsolicited-response', 'it has no InResponseTo');
  const question = { endpoint, provider: issuer };
  const requestExpires = checkRequestId(await sp.secret(), requestId, question);
  const provider = await providerNamed(sp, issuer);
  checkStatus(root);

  const isSigned = first(root, 'Signature') !== undefined;
  if (isSigned || root.attributes.Destination !== undefined) checkDestination(root, endpoint);
  const encrypted = first(root, 'EncryptedAssertion');
  const opened = encrypted && (await decrypt(encrypted, (await sp.keys()).decryptionKeys));
  const signed = isSigned ? root : (opened?.content ?? first(root, 'Assertion'));
  checkAlgorithms(algorithmsOf(signed), sp, 'invalid-response');
  const options = {
    ...samlOptions(sp, site, provider),
    decryptionPvk: opened?.key,
    wantAuthnResponseSigned: isSigned,
  };
  const markup = root.source + (opened?.content.source ?? '');
  const profile = await sp.pacer.run(markup, () => authenticate(request, response, options));

  const assertion = parseMessage(profile.getAssertionXml?.() ?? '');
  checkConfirmation(assertion, endpoint, requestId, sp.clockSkewMilliseconds);
  return { assertion, provider, requestId, requestExpires };
}

/** passport-saml checks the signatures, the issuer, the audience and the times of validity. */
function authenticate(request: Request, response: Response, options: SamlConfig): Promise<Profile> {
  return new Promise((resolve, reject) => {
    const refuse = (error: unknown): void =>
      reject(new SamlRefusal('invalid-response', messageOf(error ?? 'it holds no assertion')));
    const strategy = new Strategy(
      options,
      (profile: Profile | null, done: VerifiedCallback) => done(null, profile ?? undefined),
      (_profile: Profile | null, done: VerifiedCallback) =>
        done(new Error('it is a logout message')),
      // Its types are written against Express 4.
    ) as unknown as passport.Strategy;
    const handler = passport.authenticate(strategy, (error: unknown, profile?: Profile | false) =>
      profile ? resolve(profile) : refuse(error),
    ) as RequestHandler;
    handler(request, response, refuse);
  });
}

function checkStatus(root: Element): void {
  const codes = [
    ...all(root, 'Status', 'StatusCode'),
    ...all(root, 'Status', 'StatusCode', 'StatusCode'),
  ].map(({ attributes }) => attributes.Value ?? '');
  if (codes[0] === SUCCESS) return;
  const words = [...codes.slice(0, 2), textAt(root, 'Status', 'StatusMessage') ?? ''];
  throw new SamlRefusal('provider-refused', `its status is ${words.map(quote).join(', ')}`);
}

export function checkDestination({ attributes: { Destination } }: Element, endpoint: string): void {
  if (isSameUrl(Destination, endpoint)) return;
  const detail = `its Destination is ${quote(Destination ?? '')}, not ${endpoint}`;
  throw new SamlRefusal('wrong-destination', detail);
}

/** One bearer confirmation must meet every test by itself (SAML profiles 4.1.4.3). */
function checkConfirmation(
  assertion: Element,
  endpoint: string,
  requestId: string,
  skew: number,
): void {
  const faultOf = (data: Element): string | undefined => {
    const { Recipient = '', InResponseTo, NotBefore } = data.attributes;
    if (!isSameUrl(Recipient, endpoint)) return `names the Recipient ${quote(Recipient)}`;
    if (InResponseTo !== requestId) return 'does not answer the request that the response names';
    const hasBegun = NotBefore === undefined || timeAt(data, 'NotBefore') <= Date.now() + skew;
    const isCurrent = hasBegun && Date.now() - skew < timeAt(data, 'NotOnOrAfter');
    return isCurrent ? undefined : 'is not valid at this time';
  };
  const faults = all(assertion, 'Subject', 'SubjectConfirmation')
    .filter(({ attributes }) => attributes.Method === BEARER)
    .flatMap((confirmation) => all(confirmation, 'SubjectConfirmationData'))
    .map(faultOf);
  if (faults.includes(undefined)) return;
  const detail = `the bearer confirmation ${faults[0] ?? 'is missing'}`;
  throw new SamlRefusal('invalid-confirmation', detail);
}
