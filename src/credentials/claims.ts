import { attempt, NameError } from '../names/errors.js';
import { dnIssuer, isScope, SHIBBOLETH_SCHEME, shibbolethIssuer } from '../names/issuer.js';
import type { Issuer } from '../names/issuer.js';
import { parseDn } from '../names/parse-dn.js';
import type { Credential, DecodingContext, Discarded } from './credential.js';

/** Reads the roles that an authenticated caller reports together with their issuers. */
export function claimDecoder({ subject }: DecodingContext): (Credential | Discarded)[] {
  return (subject.claims ?? []).map(({ role, issuer: name }) => {
    const issuer = attempt(parseIssuer, name);
    const label = `${role} from ${name}`;
    return issuer instanceof NameError
      ? { credential: label, reason: 'missing-issuer', detail: issuer.message }
      : { label, issuer, roles: [role] };
  });
}

/** A DN, or a scope or entity ID with or without the `shib:` that a policy puts before it. */
function parseIssuer(name: string): Issuer {
  if (name === '') throw new NameError('the issuer is empty');
  if (name.startsWith(SHIBBOLETH_SCHEME)) {
    return shibbolethIssuer(name.slice(SHIBBOLETH_SCHEME.length));
  }
  const isUri = /^[a-z][a-z\d+.-]*:/i.test(name);
  return isUri || isScope(name) ? shibbolethIssuer(name) : dnIssuer(parseDn(name));
}
