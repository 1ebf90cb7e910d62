import { quote } from '../text/phrases.js';
import { SamlRefusal, type SamlReason } from './errors.js';
import { all, type Element } from './xml.js';

const SHA_2 = /#(?:rsa-)?sha(?:256|384|512)(?:-rsa-MGF1)?$/;
const SHA_1 = /#(?:rsa-)?sha1$/;

/** How an element's own signature says that it was made. Nothing, if it has none. */
export function algorithmsOf(signed: Element | undefined): string[] {
  return (signed ? all(signed, 'Signature') : []).flatMap(algorithmsWithin);
}

/** At any depth and under any prefix, since the verifier is as easily pleased. */
function algorithmsWithin({ name, attributes, children }: Element): string[] {
  if (name !== 'SignatureMethod' && name !== 'DigestMethod') {
    return children.flatMap(algorithmsWithin);
  }
  return Object.entries(attributes).flatMap(([key, value = '']) =>
    /(?:^|:)Algorithm$/.test(key) ? [value] : [],
  );
}

/** node-saml takes SHA-1 anywhere, and in a redirect any hash that Node has, even MD5. */
export function checkAlgorithms(
  algorithms: readonly string[],
  { allowSha1 }: { readonly allowSha1: boolean },
  reason: SamlReason,
): void {
  const weak = algorithms.find((uri) => !SHA_2.test(uri) && !(allowSha1 && SHA_1.test(uri)));
  if (weak === undefined) return;
  const detail = SHA_1.test(weak)
    ? 'it is signed with SHA-1; have the provider use SHA-256, or set saml.allowSha1'
    : `it is signed with ${quote(weak)}, and not with RSA and SHA-2`;
  throw new SamlRefusal(reason, detail);
}
