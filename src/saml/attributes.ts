import type { IdentityProvider } from '../federation/provider.js';
import { MAX_ATTRIBUTE_VALUES } from '../identity/shibboleth.js';
import { isWithin, type DistinguishedName } from '../names/dn.js';
import { NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import { DN, HOME_ORGANISATION, LoginFact, PERSISTENT_ID, USER_IDS } from './attribute-names.js';
import { SamlRefusal } from './errors.js';
import { all, first, textAt, type Element } from './xml.js';

const PERSISTENT_FORMAT = 'urn:oasis:names:tc:SAML:2.0:nameid-format:persistent';
const MAX_REPORTED_DROPS = 20;
const MAX_REPORTED_LENGTH = 200;

export interface AttributeRules {
  /** Our own entity ID. */
  readonly entityId: string;
  /** Ids by SAML name. */
  readonly ids: ReadonlyMap<string, string>;
  /** In lower case. */
  readonly scopedIds: ReadonlySet<string>;
}

export interface Asserter {
  readonly provider: Pick<IdentityProvider, 'entityId' | 'allowsScope'>;
  readonly subtrees: readonly DistinguishedName[] | 'any';
}

export interface Dropped {
  readonly credential: string;
  readonly reason: Fault;
}

type Fault =
  | 'scope-not-allowed'
  | 'dn-not-allowed'
  | 'qualifier-not-allowed'
  | 'missing-scope'
  | 'malformed-value'
  | 'several-values';

export interface Accepted {
  /** By id, with those of `LoginFact`. */
  readonly attributes: Record<string, string[]>;
  /** The first few values that were left out. */
  readonly dropped: readonly Dropped[];
}

/** Takes from a verified assertion what its provider is entitled to say. */
export function acceptAttributes(
  assertion: Element,
  nameId: Element | undefined,
  asserter: Asserter,
  rules: AttributeRules,
): Accepted {
  const { provider } = asserter;
  const kept = new Map<string, Set<string>>();
  const drops: Dropped[] = [];
  const keep = (id: string, value: string | undefined): void => {
    if (value) kept.set(id, (kept.get(id) ?? new Set<string>()).add(value));
  };

  for (const [id, element] of offeredValues(assertion, nameId, rules)) {
    const inner = first(element, 'NameID');
    const value = textOf(inner ?? element);
    if (value === '') continue;
    const isQualified = id === PERSISTENT_ID || inner !== undefined;
    const fault =
      (isQualified ? qualifierFault(inner ?? element, provider.entityId) : undefined) ??
      valueFault(id, value, asserter, rules);
    if (fault !== undefined) drops.push(drop(`${id}: ${value}`, fault));
    else keep(id, isQualified ? [provider.entityId, rules.entityId, value].join('!') : value);
  }
  for (const id of [...USER_IDS, DN]) {
    if ((kept.get(id)?.size ?? 0) < 2) continue;
    kept.delete(id);
    drops.push(drop(id, 'several-values'));
  }

  const [user] = USER_IDS.flatMap((id) => [...(kept.get(id) ?? [])]);
  const statement = first(assertion, 'AuthnStatement');
  keep(LoginFact.user, user);
  keep(LoginFact.provider, provider.entityId);
  keep(LoginFact.context, statement && textAt(statement, 'AuthnContext', 'AuthnContextClassRef'));
  keep(LoginFact.instant, statement?.attributes.AuthnInstant);
  const attributes = Object.fromEntries([...kept].map(([id, values]) => [id, [...values]]));
  return { attributes, dropped: drops.slice(0, MAX_REPORTED_DROPS) };
}

function offeredValues(
  assertion: Element,
  nameId: Element | undefined,
  { ids }: AttributeRules,
): (readonly [string, Element])[] {
  const offered = all(assertion, 'AttributeStatement', 'Attribute').flatMap((attribute) => {
    const id = ids.get(attribute.attributes.Name ?? '');
    if (id === undefined) return [];
    return all(attribute, 'AttributeValue').map((value) => [id, value] as const);
  });
  if (offered.length > MAX_ATTRIBUTE_VALUES) {
    const detail = `more than ${MAX_ATTRIBUTE_VALUES} attribute values`;
    throw new SamlRefusal('too-many-attribute-values', detail);
  }
  if (nameId?.attributes.Format === PERSISTENT_FORMAT) offered.push([PERSISTENT_ID, nameId]);
  return offered;
}

/** Older providers give the scope as an XML attribute. */
function textOf({ text, attributes: { Scope } }: Element): string {
  return Scope === undefined ? text.trim() : `${text.trim()}@${Scope}`;
}

function qualifierFault({ attributes }: Element, provider: string): Fault | undefined {
  const { NameQualifier = provider } = attributes;
  return NameQualifier === provider ? undefined : 'qualifier-not-allowed';
}

function valueFault(
  id: string,
  value: string,
  { provider, subtrees }: Asserter,
  { scopedIds }: AttributeRules,
): Fault | undefined {
  const scopeFault = (scope: string): Fault | undefined =>
    provider.allowsScope(scope) ? undefined : 'scope-not-allowed';

  if (USER_IDS.includes(id) && /\p{Cc}/u.test(value)) return 'malformed-value';
  if (id === DN) return nameFault(value, subtrees);
  if (id === HOME_ORGANISATION) return scopeFault(value);
  // An opaque identifier that ends like a scoped name would be taken for one further on.
  const isScoped = scopedIds.has(id.toLowerCase()) || (id === PERSISTENT_ID && value.includes('@'));
  if (!isScoped) return undefined;
  const [local, scope, extra] = value.split('@');
  if (scope === undefined) return 'missing-scope';
  return local && scope && extra === undefined ? scopeFault(scope) : 'malformed-value';
}

function nameFault(value: string, subtrees: Asserter['subtrees']): Fault | undefined {
  try {
    const name = parseDn(value);
    if (subtrees === 'any' || subtrees.some((base) => isWithin(name, base))) return undefined;
    return 'dn-not-allowed';
  } catch (error) {
    if (error instanceof NameError) return 'malformed-value';
    throw error;
  }
}

function drop(credential: string, reason: Fault): Dropped {
  return { credential: credential.slice(0, MAX_REPORTED_LENGTH), reason };
}
