import { z } from 'zod';
import { MAX_MAPPING_BYTES, readMappingFile } from '../credentials/name-mapping/file.js';
import { LdapMapping } from '../credentials/name-mapping/ldap.js';
import { combineMappings } from '../credentials/name-mapping/mapping.js';
import { LoginPattern } from '../credentials/name-mapping/pattern.js';
import { templateMapping } from '../credentials/name-mapping/template.js';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import type { NameMapping } from '../credentials/repositories/repository.js';
import { parseDn } from '../names/parse-dn.js';
import type { KeyPath } from './document.js';
import { listOfOrOne, parsedBy, section, text } from './fields.js';
import { attributeName, buildLdapUsers, ldapSection } from './ldap.js';
import type { LdapConfig } from './ldap.js';
import type { Loading } from './loading.js';

const ldapSearch = section({
  ...ldapSection.partial().shape,
  userAttribute: attributeName.optional(),
  search: text.default('{user}'),
  dnAttribute: attributeName.optional(),
});

const rule = section({
  template: parsedBy(parseDn).optional(),
  file: text.optional(),
  ldap: z.preprocess((given) => (given === true ? {} : given), ldapSearch).optional(),
  match: parsedBy((given) => new LoginPattern(given)).optional(),
})
  .refine(
    ({ template, file, ldap }) => [template, file, ldap].filter(Boolean).length === 1,
    'needs exactly one of template, file and ldap',
  )
  .refine(({ file, match }) => !(file && match), 'match has no effect on a file');

export const nameMapping = listOfOrOne(rule).default([]);

export interface NameMappingConfig {
  readonly nameMapping: z.output<typeof nameMapping>;
  readonly ldap?: LdapConfig | undefined;
  readonly cacheSeconds: number;
}

type Watch = Pick<MonitorOptions, 'onHealthChange'>;

/** Undefined if there are no rules. Faults are reported to the document. It does not connect. */
export async function buildNameMapping(
  config: NameMappingConfig,
  loading: Loading,
  watch: Watch = {},
): Promise<NameMapping | undefined> {
  const mappings: (NameMapping | undefined)[] = [];
  for (const [index, { template, file, ldap, match }] of config.nameMapping.entries()) {
    const at = ['nameMapping', index, template ? 'template' : file ? 'file' : 'ldap'];
    const pattern = match ?? new LoginPattern();
    try {
      if (template) mappings.push(templateMapping(template, pattern));
      if (file) mappings.push(await fromFile(file, loading, at));
      if (ldap) mappings.push(await fromLdap({ ...ldap, ...watch, pattern }, config, loading, at));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      loading.document.error(at, 'invalid-value', error.message);
    }
  }
  const built = mappings.filter((mapping) => mapping !== undefined);
  return built.length > 0 ? combineMappings(built) : undefined;
}

async function fromFile(
  file: string,
  { sources, document }: Loading,
  at: KeyPath,
): Promise<NameMapping | undefined> {
  const content = await sources.read(at, file, MAX_MAPPING_BYTES);
  if (!content) return undefined;
  const { mapping, faults } = readMappingFile(content);
  for (const { line, message } of faults) {
    document.error(at, 'invalid-name-mapping', `${file}:${line}: ${message}`);
  }
  return mapping;
}

async function fromLdap(
  own: z.output<typeof ldapSearch> & Watch & { pattern: LoginPattern },
  { ldap: shared, cacheSeconds }: NameMappingConfig,
  loading: Loading,
  at: KeyPath,
): Promise<NameMapping | undefined> {
  // Another server inherits nothing, least of all a password.
  const { url, userAttribute = 'uid', ...rest } = { ...(own.url ? {} : shared), ...own };
  if (url === undefined) {
    loading.document.error(at, 'missing-key', 'needs a url, here or under the top-level ldap');
    return undefined;
  }
  const users = await buildLdapUsers({ ...rest, url, userAttribute }, loading, at);
  return users && new LdapMapping(users, { ...rest, cacheSeconds });
}
