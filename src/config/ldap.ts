import { z } from 'zod';
import { LdapClient } from '../ldap/client.js';
import { conflictIn, parseLdapUrl, type LdapOptions } from '../ldap/server.js';
import { LdapUsers, parseFilter } from '../ldap/users.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import type { KeyPath } from './document.js';
import { flag, parsedBy, seconds, section, text } from './fields.js';
import type { Loading, Log } from './loading.js';
import { loadTls } from './tls.js';

export const ldapConnectionKeys = {
  bindDn: text.optional(),
  bindPassword: text.optional(),
  startTls: flag.optional(),
  ca: text.optional(),
  timeoutSeconds: seconds.optional(),
};

export const attributeName = z
  .string()
  .regex(/^[a-z][a-z\d-]*$/i, 'is not the name of an LDAP attribute');

/** The message leaves the URL out, since the fault may be a password in it. */
const ldapUrl = text.superRefine((given, context) => {
  const url = attempt(parseLdapUrl, given);
  if (url instanceof NameError) context.addIssue({ code: 'custom', message: url.message });
});

export const ldapSection = section({
  url: ldapUrl,
  base: parsedBy(parseDn).optional(),
  userAttribute: attributeName.default('uid'),
  filter: parsedBy(parseFilter).optional(),
  ...ldapConnectionKeys,
});

export type LdapConfig = z.output<typeof ldapSection>;

/** Undefined if there is a fault, which has then been reported. It does not connect. */
export async function buildLdapUsers(
  config: LdapConfig,
  loading: Loading,
  at: KeyPath = ['ldap'],
): Promise<LdapUsers | undefined> {
  const url = parseLdapUrl(config.url);
  const base = config.base ?? url.base;
  const conflict = conflictIn(url, config);
  if (conflict) loading.document.error(at, 'invalid-value', conflict);
  if (!base) loading.document.error(at, 'missing-key', 'needs a base, under which users are found');
  const trust = await loadCa(at, config.ca, loading);
  if (conflict || !base || !trust) return undefined;
  const options = { ...config, ...trust, onReferral: referralWarner(loading.log) };
  return new LdapUsers(new LdapClient(config.url, options), { ...config, base });
}

/** Once for each server, since some refer every name that lies outside their suffix. */
export function referralWarner(log: Log): LdapOptions['onReferral'] {
  const warnedOf = new Set<string>();
  return (source, dn) => {
    if (warnedOf.has(source)) return;
    warnedOf.add(source);
    log.warn({ source, dn }, 'an LDAP referral was not followed');
  };
}

/** Undefined if the file cannot be used, which has then been reported. */
export async function loadCa(
  at: KeyPath,
  file: string | undefined,
  { sources, document }: Loading,
): Promise<{ ca: string | undefined } | undefined> {
  if (file === undefined) return { ca: undefined };
  const tls = await loadTls(at, { ca: file }, sources, document);
  return tls && { ca: tls.ca?.toString() };
}
