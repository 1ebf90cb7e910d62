import { dnFromRdns, type DistinguishedName } from '../../names/dn.js';
import type { NameMapping } from '../repositories/repository.js';
import { localMapping } from './mapping.js';
import type { LoginPattern } from './pattern.js';

/**
 * The template is parsed before it is filled, so a login name can only ever be a value.
 * @throws SyntaxError
 */
export function templateMapping(template: DistinguishedName, pattern: LoginPattern): NameMapping {
  pattern.check(template.text);
  return localMapping((user) => {
    const fill = pattern.match(user);
    if (!fill) return [];
    const rdns = template.rdns.map((rdn) =>
      rdn.map(({ type, value }) => ({ type, value: fill(value) })),
    );
    return rdns.flat().some(({ value }) => value === '') ? [] : [dnFromRdns(rdns)];
  });
}
