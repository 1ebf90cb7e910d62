import { z } from 'zod';
import { azManPoint } from '../azman/point.js';
import { PolicyDirectory } from '../azman/policy-directory.js';
import { checkAzManStore, MAX_STORE_BYTES } from '../azman/read-store.js';
import type { AzManStore } from '../azman/model.js';
import { checkSidFile, MAX_SID_FILE_BYTES } from '../azman/sids.js';
import type { DecisionPoint } from '../engine/points/point.js';
import { conflictIn, parseLdapUrl } from '../ldap/server.js';
import { oidOfType, type DistinguishedName } from '../names/dn.js';
import type { Finding } from '../text/findings.js';
import { didYouMean, quote } from '../text/phrases.js';
import type { KeyPath, YamlDocument } from './document.js';
import type { EngineParts } from './engines.js';
import { section, text } from './fields.js';
import { ldapConnectionKeys, ldapSection, loadCa } from './ldap.js';
import { allowedRepositoryHosts } from './repositories.js';

const directory = section({
  url: ldapSection.shape.url,
  base: ldapSection.shape.base,
  domain: text.toLowerCase().optional(),
  allowedHosts: allowedRepositoryHosts,
  ...ldapConnectionKeys,
});

export const azManSection = section({
  store: text,
  sids: text,
  application: text.optional(),
  directory: directory.optional(),
  operations: z.record(text, text).default({}),
}).refine(
  (given) => (given.application === undefined) !== !given.directory,
  'needs either application or directory',
);

type AzManConfig = z.output<typeof azManSection>;

/** Undefined if there is a fault. Those in the store and the SID file are added to `findings`. */
export async function buildAzManPoint(
  config: AzManConfig,
  at: KeyPath,
  parts: EngineParts,
  findings: Finding[],
): Promise<DecisionPoint | undefined> {
  const { sources, document, validation } = parts;
  const xml = await sources.read([...at, 'store'], config.store, MAX_STORE_BYTES);
  const lines = await sources.read([...at, 'sids'], config.sids, MAX_SID_FILE_BYTES);
  const read = xml && checkAzManStore(xml, sources.resolve(config.store));
  const mapped = lines && checkSidFile(lines, sources.resolve(config.sids));
  for (const finding of [read?.findings ?? [], mapped?.findings ?? []].flat())
    findings.push(finding);
  const application = config.directory
    ? await buildDirectory(config.directory, [...at, 'directory'], parts)
    : config.application;
  if (!read?.store || !mapped?.sids || application === undefined) return undefined;

  checkNames(config, read.store, at, document);
  const { nameMapping } = validation;
  return azManPoint({ ...config, store: read.store, sids: mapped.sids, application, nameMapping });
}

function checkNames(
  { application, operations }: AzManConfig,
  { applications }: AzManStore,
  at: KeyPath,
  document: YamlDocument,
): void {
  const all = [...applications.values()];
  const named = application === undefined ? undefined : applications.get(application.toLowerCase());
  if (application !== undefined && !named) {
    const hint = didYouMean(
      application,
      all.map(({ name }) => name),
    );
    const message = `the store has no application ${quote(application)}${hint}`;
    document.error([...at, 'application'], 'invalid-value', message);
  }
  const known = (named ? [named] : all).flatMap((each) => [...each.operations]);
  for (const [action, name] of Object.entries(operations)) {
    if (known.includes(name.toLowerCase())) continue;
    const message = `there is no operation ${quote(name)}, so ${action} is denied${didYouMean(name, known)}`;
    document.warning([...at, 'operations', action], 'unknown-operation', message);
  }
}

async function buildDirectory(
  config: z.output<typeof directory>,
  at: KeyPath,
  parts: EngineParts,
): Promise<PolicyDirectory | undefined> {
  const url = parseLdapUrl(config.url);
  const base = config.base ?? url.base;
  const domain = config.domain ?? (base && domainOf(base));
  const conflict = conflictIn(url, config);
  const trust = await loadCa(at, config.ca, parts);
  if (conflict) parts.document.error(at, 'invalid-value', conflict);
  if (!base || !domain) {
    const message = 'needs a base, and a domain unless the base begins with dc=';
    parts.document.error(at, 'missing-key', message);
  }
  if (conflict || !trust || !base || !domain) return undefined;
  const { cacheSeconds } = parts.config;
  return new PolicyDirectory({ ...config, ...trust, url, base: base.text, domain, cacheSeconds });
}

/** `dc=example,dc=org,o=Grid` stands for example.org. */
function domainOf({ rdns }: DistinguishedName): string {
  const isLabel = (type = ''): boolean => oidOfType(type) === oidOfType('dc');
  const labels = rdns.slice(rdns.findLastIndex(([first]) => !isLabel(first?.type)) + 1);
  return labels
    .map(([first]) => first?.value.toLowerCase())
    .reverse()
    .join('.');
}
