import { quote } from '../text/phrases.js';
import { LoginFact } from './attribute-names.js';
import { acceptAttributes, type Asserter } from './attributes.js';
import { decrypt } from './decrypt.js';
import { SamlRefusal } from './errors.js';
import { nameIdOf, type Login } from './login.js';
import type { Verified } from './response.js';
import type { ServiceProvider } from './service-provider.js';
import { first, timeAt, type Element } from './xml.js';

/** Reads a verified assertion as a login. */
export async function acceptLogin(
  sp: ServiceProvider,
  site: string,
  { assertion, provider }: Verified,
): Promise<Login> {
  const statement = first(assertion, 'AuthnStatement');
  const subject = first(assertion, 'Subject');
  if (!statement || !subject) {
    throw new SamlRefusal('invalid-response', 'the assertion has no AuthnStatement');
  }
  const nameId = await nameIdIn(subject, sp);
  const subtrees = await subtreesOf(provider.entityId, sp);
  const accepted = acceptAttributes(assertion, nameId, { provider, subtrees }, sp);

  // The user could have edited an unsigned request, so what it asked for is checked again.
  const [context = ''] = accepted.attributes[LoginFact.context] ?? [];
  if (sp.authenticationContexts.length > 0 && !sp.authenticationContexts.includes(context)) {
    const detail = `${quote(context)} is not among saml.authenticationContexts`;
    throw new SamlRefusal('wrong-authentication-context', detail);
  }
  return {
    ...accepted,
    site,
    provider: provider.entityId,
    nameId: nameId && nameIdOf(nameId),
    sessionIndex: statement.attributes.SessionIndex,
    began: Date.now(),
    notOnOrAfter: sessionLimitOf(statement),
    edition: sp.edition,
  };
}

export async function nameIdIn(parent: Element, sp: ServiceProvider): Promise<Element | undefined> {
  const encrypted = first(parent, 'EncryptedID');
  if (!encrypted) return first(parent, 'NameID');
  return (await decrypt(encrypted, (await sp.keys()).decryptionKeys)).content;
}

/** Metadata says nothing about DNs, so one of many providers may assert none until it is listed. */
async function subtreesOf(provider: string, sp: ServiceProvider): Promise<Asserter['subtrees']> {
  if (sp.dnSubtrees) return sp.dnSubtrees.get(provider) ?? [];
  return (await sp.providers.only())?.entityId === provider ? 'any' : [];
}

/** A session that is over before it starts would send the browser round and round. */
function sessionLimitOf(statement: Element): number | undefined {
  if (statement.attributes.SessionNotOnOrAfter === undefined) return undefined;
  const limit = timeAt(statement, 'SessionNotOnOrAfter');
  if (limit > Date.now()) return limit;
  throw new SamlRefusal('login-expired', 'its SessionNotOnOrAfter has passed');
}
