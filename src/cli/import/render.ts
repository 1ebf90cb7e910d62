import { Document, isScalar, visit } from 'yaml';
import { PLACEHOLDER_UPSTREAM, PLACEHOLDER_URL } from './convert.js';
import { PLACEHOLDER_POLICY } from './settings.js';

const HEADING = ` Imported from Apache by "permis import apache". Deal with each warning that it gave,
 then run "permis check" on this file.`;

const TOP_LEVEL_NOTES: ReadonlyMap<unknown, string> = new Map([
  ['policy', 'From PermisPolicyLocation, PermisPolicyIssuer and PermisPolicyIdentifier.'],
  ['pki', 'The CA that certifies the issuers of the policy and of roles. Supply this file.'],
  ['acLocations', 'From PermisACLocation.'],
  ['headers', 'The Apache that runs mod_shib, and now proxies to the gateway.'],
  ['ldap', 'From AuthLDAPURL.'],
  ['sites', 'Locations inherit nothing from one another, so each is written out in full.'],
]);

const PLACEHOLDERS: readonly unknown[] = [
  PLACEHOLDER_URL,
  PLACEHOLDER_UPSTREAM,
  PLACEHOLDER_POLICY,
];

export function render(config: object): string {
  const document = new Document(config, { aliasDuplicateObjects: false });
  document.commentBefore = HEADING;
  visit(document, {
    Pair(_, { key, value }, ancestors) {
      if (!isScalar(key)) return;
      const note = ancestors.length === 2 && TOP_LEVEL_NOTES.get(key.value);
      if (note) Object.assign(key, { commentBefore: ` ${note}`, spaceBefore: true });
      if (isScalar(value) && PLACEHOLDERS.includes(value.value)) value.comment = ' check this';
    },
  });
  return document.toString({ lineWidth: 0 });
}
