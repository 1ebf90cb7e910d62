import { expiryText, lifetimeOf, type Lifetime } from './lifetime.js';
import type { Scopes } from './scopes.js';
import { fold, type SearchTerms } from './search.js';
import { select, valueOf, wordsOf, type Element } from './tree.js';
import { refuse } from './xml.js';

const MAX_ENTITY_ID_LENGTH = 1024;
const MAX_NAME_LENGTH = 200;
const MAX_SEARCHED_LENGTH = 4000;

const SAML_2 = 'urn:oasis:names:tc:SAML:2.0:protocol';
const REDIRECT = 'urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect';
const CATEGORY = 'http://macedir.org/entity-category';
const HIDDEN = 'http://refeds.org/category/hide-from-discovery';

/** An identity provider as plain data, which can pass between threads. */
export interface ProviderRecord extends Lifetime {
  readonly entityId: string;
  readonly displayName: string;
  /** In base64. */
  readonly certificates: readonly string[];
  readonly signOnUrl: string;
  readonly logoutUrl: string | undefined;
  readonly scopes: Scopes;
  /** Undefined if it asks to be hidden from discovery. */
  readonly terms: SearchTerms | undefined;
}

/** Undefined if it is no identity provider. @throws MetadataError if it is one that is unusable. */
export function readEntity(entity: Element, outer: Lifetime): ProviderRecord | undefined {
  const roles = select(entity, 'md:IDPSSODescriptor');
  if (roles.length === 0) return undefined;
  const entityId = valueOf(entity, 'entityID') ?? '';
  if (!isEntityId(entityId)) refuse('its entityID is missing, too long or not on one line');
  const role =
    roles.find((each) => wordsOf(each, 'protocolSupportEnumeration').includes(SAML_2)) ??
    refuse('it does not support SAML 2.0');
  const lifetime = lifetimeOf(role, lifetimeOf(entity, outer));
  if (lifetime.validUntil <= Date.now()) refuse(expiryText(lifetime.validUntil));

  const certificates = signingCertificates(role);
  if (certificates.length === 0) refuse('it has no readable X509Certificate for signing');
  const signOnUrl =
    redirectUrl(select(role, 'md:SingleSignOnService')) ??
    refuse('it has no SingleSignOnService with the HTTP-Redirect binding and an http(s) Location');
  const logoutUrl = redirectUrl(select(role, 'md:SingleLogoutService'));
  const scopes = scopesOf([entity, role]);

  const names = [
    ...englishFirst(select(role, 'md:Extensions', 'mdui:UIInfo', 'mdui:DisplayName')),
    ...englishFirst(select(entity, 'md:Organization', 'md:OrganizationDisplayName')),
  ];
  const displayName = (names[0] ?? entityId).slice(0, MAX_NAME_LENGTH);
  const terms = isHidden(entity)
    ? undefined
    : termsOf(role, [displayName, ...names.slice(1)], scopes);
  return { entityId, displayName, certificates, signOnUrl, logoutUrl, scopes, terms, ...lifetime };
}

export function isEntityId(text: string): boolean {
  return text !== '' && text.length <= MAX_ENTITY_ID_LENGTH && !/[\p{Cc}\p{Cs}]/u.test(text);
}

function signingCertificates(role: Element): string[] {
  const found = select(role, 'md:KeyDescriptor')
    .filter((key) => (valueOf(key, 'use') ?? 'signing') === 'signing')
    // Any after the first are its issuers, whose keys are not the provider's.
    .flatMap((key) => select(key, 'ds:KeyInfo', 'ds:X509Data', 'ds:X509Certificate').slice(0, 1))
    .map(({ text }) => Buffer.from(text.replace(/-----[A-Z ]+-----/g, ''), 'base64'))
    .filter(isWholeSequence);
  return [...new Set(found.map((der) => der.toString('base64')))];
}

/** Catches a certificate that was cut short, for far less than parsing thousands would cost. */
function isWholeSequence(der: Buffer): boolean {
  const lengthBytes = (der[1] ?? 0) - 0x80;
  if (der[0] !== 0x30 || der.length < 4 || (lengthBytes !== 1 && lengthBytes !== 2)) return false;
  return der.readUIntBE(2, lengthBytes) === der.length - 2 - lengthBytes;
}

function redirectUrl(endpoints: readonly Element[]): string | undefined {
  return endpoints
    .filter((endpoint) => valueOf(endpoint, 'Binding') === REDIRECT)
    .map((endpoint) => valueOf(endpoint, 'Location') ?? '')
    .find((location) => /^https?:\/\/[^\s\p{Cc}]+$/iu.test(location) && URL.canParse(location));
}

function scopesOf(holders: readonly Element[]): Scopes {
  const all = holders.flatMap((holder) => select(holder, 'md:Extensions', 'shibmd:Scope'));
  const isPattern = (scope: Element): boolean =>
    /^(?:true|1)$/.test(valueOf(scope, 'regexp') ?? '');
  return {
    literals: textsOf(all.filter((scope) => !isPattern(scope))),
    patterns: textsOf(all.filter(isPattern)),
  };
}

function isHidden(entity: Element): boolean {
  return select(entity, 'md:Extensions', 'mdattr:EntityAttributes', 'saml:Attribute')
    .filter((attribute) => valueOf(attribute, 'Name') === CATEGORY)
    .some((attribute) => textsOf(select(attribute, 'saml:AttributeValue')).includes(HIDDEN));
}

function termsOf(role: Element, names: readonly string[], scopes: Scopes): SearchTerms {
  const keywords = textsOf(select(role, 'md:Extensions', 'mdui:UIInfo', 'mdui:Keywords'));
  const hints = textsOf(select(role, 'md:Extensions', 'mdui:DiscoHints', 'mdui:DomainHint'));
  const domains = [...scopes.literals, ...hints].map((domain) => domain.toLowerCase());
  const folded = (texts: readonly string[]): string =>
    fold(texts.join(' ').slice(0, MAX_SEARCHED_LENGTH));
  return { names: folded(names), others: folded([...keywords, ...domains]), domains };
}

/** The gateway's pages are in English. */
function englishFirst(names: readonly Element[]): string[] {
  const isEnglish = (name: Element): boolean => /^en\b/i.test(valueOf(name, 'xml:lang') ?? '');
  return textsOf([...names.filter(isEnglish), ...names]).map((name) => name.replace(/\s+/g, ' '));
}

function textsOf(elements: readonly Element[]): string[] {
  return [...new Set(elements.map(({ text }) => text.trim()))].filter((text) => text !== '');
}
