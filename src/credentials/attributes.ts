import { isScope, shibbolethIssuer } from '../names/issuer.js';
import { memoised } from '../text/memo.js';
import type { Credential, Decoder, DecodingContext, Discarded } from './credential.js';

export interface AttributeRule {
  /** The role type that the values claim. Without it, the attribute only feeds conditions. */
  readonly role?: string | undefined;
  /** Values are `value@scope`, and the scope is their issuer. */
  readonly scoped?: boolean | undefined;
  readonly ignoreCase?: boolean | undefined;
}

export type AttributeRules = Readonly<Record<string, AttributeRule>>;

export const DEFAULT_ATTRIBUTES: AttributeRules = {
  affiliation: { role: 'eduPersonAffiliation', scoped: true, ignoreCase: true },
  entitlement: { role: 'eduPersonEntitlement' },
};

/** A few issuers account for nearly all values. */
const issuerNamed = memoised(shibbolethIssuer);

/** Reads plain attribute values as claims to roles. */
export function attributeDecoder(rules: AttributeRules): Decoder {
  const entries = Object.entries(rules);
  return (context) => {
    const { attributes = {} } = context.subject;
    const decoded: (Credential | Discarded)[] = [];
    for (const [id, rule] of entries) {
      if (rule.role === undefined || !Object.hasOwn(attributes, id)) continue;
      for (const value of attributes[id] ?? []) {
        decoded.push(decodeValue(`${id}: ${value}`, value, rule.role, rule, context));
      }
    }
    return decoded;
  };
}

function decodeValue(
  label: string,
  text: string,
  type: string,
  { scoped, ignoreCase }: AttributeRule,
  { subject, policy }: DecodingContext,
): Credential | Discarded {
  const at = scoped ? text.indexOf('@') : -1;
  const value = at === -1 ? text : text.slice(0, at);
  const scope = at === -1 ? undefined : text.slice(at + 1);
  const issuerName = scoped ? scope : subject.identityProvider;
  if (issuerName === undefined) {
    return scoped
      ? { credential: label, reason: 'missing-scope', detail: 'expected value@scope' }
      : { credential: label, reason: 'missing-issuer', detail: 'no identity provider is named' };
  }
  if (value === '' || (scoped && !isScope(issuerName))) {
    const detail = scoped ? 'expected a value, one @ and a domain name' : 'the value is empty';
    return { credential: label, reason: 'malformed-value', detail };
  }
  const { hierarchy } = policy;
  const role = ignoreCase ? hierarchy.findIgnoringCase(type, value) : hierarchy.find(type, value);
  return { label, issuer: issuerNamed(issuerName), roles: [role] };
}
