import { z } from 'zod';
import type { MonitorOptions } from '../credentials/repositories/monitor.js';
import { AttributeSources, isNumber } from '../credentials/sources/attribute-sources.js';
import { httpSource, parseUrlTemplate } from '../credentials/sources/http.js';
import { ldapSource } from '../credentials/sources/ldap.js';
import type { AttributeSource, ReadFields } from '../credentials/sources/source.js';
import { attempt, NameError } from '../names/errors.js';
import { CONTEXT_INSTANCE } from '../policy/duties/context.js';
import { quote } from '../text/phrases.js';
import { RESERVED_ENVIRONMENT } from './conflicts.js';
import type { KeyPath, YamlDocument } from './document.js';
import { asText, numeric, seconds, secondsOrZero, section, text } from './fields.js';
import { attributeName, buildLdapUsers, ldapSection, loadCa } from './ldap.js';
import type { Loading } from './loading.js';
import type { Config } from './schema.js';

const HTTP_KEYS = ['token', 'username', 'password', 'ca'] as const;
const RESERVED = [...RESERVED_ENVIRONMENT, CONTEXT_INSTANCE, 'time', 'now'];

const source = section({
  name: text,
  url: text.optional(),
  token: z
    .string()
    .regex(/^[!-~]+$/, 'must be printable ASCII without spaces')
    .optional(),
  username: text.optional(),
  password: text.optional(),
  ca: text.optional(),
  ldap: ldapSection.optional(),
  values: z.record(text, text).refine((map) => Object.keys(map).length > 0, 'cannot be empty'),
  defaults: z.record(text, z.preprocess(asText, text)).default({}),
  trust: numeric(z.number().positive().max(1000)).default(1),
  timeoutSeconds: seconds.default(2),
  cacheSeconds: secondsOrZero.optional(),
}).refine(({ url, ldap }) => (url === undefined) !== !ldap, 'needs either url or ldap');

export const attributeSources = z.array(source).default([]);

type SourceConfig = z.output<typeof source>;

/** Undefined if there are none. Faults are reported to the document. It does not connect. */
export async function buildAttributeSources(
  config: Config,
  loading: Loading,
  onHealthChange: MonitorOptions['onHealthChange'],
): Promise<AttributeSources | undefined> {
  const sources: AttributeSource[] = [];
  for (const [index, settings] of config.attributeSources.entries()) {
    const at = ['attributeSources', index];
    checkNames(settings, config, loading.document, at);
    const read = await readerOf(settings, loading, at);
    const cacheSeconds = settings.cacheSeconds ?? config.cacheSeconds;
    if (read) sources.push({ ...settings, read, cacheSeconds });
  }
  checkTemplates(config, loading.document);
  return sources.length > 0 ? new AttributeSources(sources, { onHealthChange }) : undefined;
}

async function readerOf(
  settings: SourceConfig,
  loading: Loading,
  at: KeyPath,
): Promise<ReadFields | undefined> {
  const { url = '', ldap, timeoutSeconds, token, username, password } = settings;
  const complain = (path: KeyPath, message: string): void =>
    loading.document.error([...at, ...path], 'invalid-value', message);
  if (ldap) {
    for (const key of HTTP_KEYS) if (settings[key]) complain([key], 'has no effect beside ldap');
    for (const [name, field] of Object.entries(settings.values)) {
      if (attributeName.safeParse(field).success) continue;
      complain(['values', name], 'is not the name of an LDAP attribute');
    }
    const users = await buildLdapUsers({ timeoutSeconds, ...ldap }, loading, [...at, 'ldap']);
    return users && ldapSource(users);
  }
  if (!username !== !password || (token && username)) {
    complain([], 'takes either a token, or a username and a password');
  }
  const template = attempt(parseUrlTemplate, url);
  if (template instanceof NameError) complain(['url'], template.message);
  const trust = await loadCa(at, settings.ca, loading);
  if (template instanceof NameError || !trust) return undefined;
  return httpSource(template, { ...settings, ...trust });
}

function checkNames(
  own: SourceConfig,
  { attributeSources: all }: Config,
  document: YamlDocument,
  at: KeyPath,
): void {
  if (all.find(({ name }) => name === own.name) !== own) {
    document.error([...at, 'name'], 'duplicate', `${quote(own.name)} is already configured`);
  }
  for (const name of Object.keys(own.values)) {
    if (!RESERVED.some((reserved) => reserved.toLowerCase() === name.toLowerCase())) continue;
    document.error([...at, 'values', name], 'reserved-name', 'no source may supply this');
  }
  for (const [name, value] of Object.entries(own.defaults)) {
    const place = [...at, 'defaults', name];
    const isCombined = all.filter(({ values }) => Object.hasOwn(values, name)).length > 1;
    if (!Object.hasOwn(own.values, name)) {
      document.error(place, 'invalid-value', 'is not among the values of this source');
    } else if (isCombined && !isNumber(value)) {
      document.error(place, 'invalid-value', 'must be a number, since several sources supply it');
    }
  }
}

/** A template could hand a source's name to the client. */
function checkTemplates(config: Config, document: YamlDocument): void {
  const supplied = config.attributeSources.flatMap(({ values }) => Object.keys(values));
  const check = ({ environment = {} }: Pick<Config, 'environment'>, at: KeyPath): void => {
    for (const name of Object.keys(environment).filter((key) => supplied.includes(key))) {
      const message = 'an attribute source supplies this';
      document.error([...at, 'environment', name], 'reserved-name', message);
    }
  };
  check(config, []);
  for (const [index, site] of config.sites.entries()) {
    check(site, ['sites', index]);
    site.locations.forEach((location, at) => check(location, ['sites', index, 'locations', at]));
  }
}
