import type { Engine } from '../engine/engine.js';
import type { Site } from '../gateway/site.js';
import { formatOrigin, WILDCARD, type UrlPattern } from '../names/url.js';
import { isClock, variablesOf } from '../policy/conditions/model.js';
import { getOrAdd } from '../policy/maps.js';
import type { Policy } from '../policy/policy.js';
import { Findings, START_OF_FILE, type Finding } from '../text/findings.js';
import { didYouMean, quote } from '../text/phrases.js';
import { RESERVED_ENVIRONMENT } from './conflicts.js';
import type { YamlDocument } from './document.js';
import { checkHistory } from './history.js';
import { reaches } from './reach.js';
import type { Config } from './schema.js';
import { locationsOf } from './settings.js';
import type { ValidationParts } from './validation.js';

/** Where one policy is in force. */
interface Use {
  readonly sites: Set<Site>;
  readonly environment: Set<string>;
}

/**
 * Reports where a configuration and its policies are each valid but do not fit together.
 * Returns the findings whose place is in a policy.
 */
export function checkFit(
  config: Config,
  sites: readonly Site[],
  { pki, directory, history }: ValidationParts,
  document: YamlDocument,
): Finding[] {
  const uses = new Map<Engine, Use>();
  const sourced = config.attributeSources.flatMap(({ values }) => Object.keys(values));
  for (const site of sites) {
    for (const { guard } of site.locations) {
      if (!guard) continue;
      const use = getOrAdd(uses, guard.engine, () => ({
        sites: new Set<Site>(),
        environment: new Set([...RESERVED_ENVIRONMENT, ...sourced]),
      }));
      use.sites.add(site);
      for (const [name] of guard.environment) use.environment.add(name);
    }
  }
  const guarded = locationsOf(config).filter(({ isProtected }) => isProtected);
  const viaHeaders = guarded.some((at) => (at.get('authType') ?? 'shibboleth') === 'shibboleth');
  const pulling = guarded.map((at) => at.find('pullMode')).find((setting) => setting?.value);
  const consoleUrl = config.console?.url && formatOrigin(config.console.url);
  const forwardOnly = locationsOf(config).find(
    (at) => !at.get('upstream') && formatOrigin(at.site.value.url) !== consoleUrl,
  );
  const { trustedFrom, secret } = config.headers;
  if (forwardOnly && viaHeaders && !trustedFrom.isEmpty && secret === undefined) {
    const message =
      "a forward-auth proxy relays its clients' headers, so if it is listed here anyone can claim any role";
    document.warning(['headers', 'trustedFrom'], 'relayed-identity', message);
  }
  if (forwardOnly && config.trustedProxies.isEmpty) {
    const message = 'has no upstream, and no proxy may use forward-auth: see trustedProxies';
    document.warning(forwardOnly.at, 'unreachable-location', message);
  }
  // An attribute authority's plain attributes need no anchor, so with one it is no trap.
  if (pulling && !pki.hasAnchors && config.grid.attributeAuthorities.length === 0) {
    const message = 'without pki.trustAnchors no certificate can be believed';
    document.warning(pulling.at, 'no-trust-anchors', message);
  }
  if (viaHeaders && config.headers.trustedFrom.isEmpty) {
    const message = 'no peer may send identity headers, so every user is anonymous';
    document.warning(['headers', 'trustedFrom'], 'nobody-trusted', message);
  }
  warnOfUnusedRoleTypes(config, [...uses.keys()], document);

  return [...uses].flatMap(([{ policy }, use]) => {
    const findings = new Findings(policy.file);
    warnOfTargets(policy, [...use.sites], findings);
    for (const url of policy.model.repositories.filter((named) => !directory.uses(named))) {
      const message = `repository ${quote(url)} is not used: its host is not in allowedRepositoryHosts`;
      findings.warning(START_OF_FILE, 'repository-not-allowed', message);
    }
    checkHistory(policy, use, history, findings);
    warnOfUnsuppliedValues(policy, use.environment, findings);
    return findings.inFileOrder();
  });
}

function warnOfUnusedRoleTypes(config: Config, engines: Engine[], document: YamlDocument): void {
  const types = engines.flatMap(({ policy }) => policy.model.roleTypes.map(({ id }) => id));
  for (const [id, { role }] of Object.entries(config.attributes)) {
    const at = ['attributes', id, 'role'];
    if (role === undefined || types.includes(role) || engines.length === 0) continue;
    if (!document.has(at)) continue;
    const message = `no policy declares the role type ${quote(role)}${didYouMean(role, types)}`;
    document.warning(at, 'unused-role-type', message);
  }
}

function warnOfTargets({ model }: Policy, sites: readonly Site[], findings: Findings): void {
  const domains = new Set(model.rules.flatMap(({ targets }) => targets.map((at) => at.domain)));
  for (const { root, text, at } of [...domains].flatMap(({ includes }) => includes)) {
    if (root.kind !== 'url') continue;
    const reached = sites.filter((site) => reaches(root, site));
    if (reached.length === 0) {
      const hint = didYouMean(
        `${root.scheme}://${root.host}`,
        sites.map(({ url }) => url),
      );
      const message = `${quote(text)} is outside every site that uses this policy${hint}`;
      findings.warning(at, 'target-outside-sites', message);
    } else if (reached.every((site) => isUnprotected(root, site))) {
      const message = `authorisation is off at ${quote(text)}, so this policy is not asked there`;
      findings.warning(at, 'target-unprotected', message);
    }
  }
}

function isUnprotected({ segments }: UrlPattern, site: Site): boolean {
  return (
    !segments.includes(WILDCARD) &&
    site.locationOf(segments) !== undefined &&
    site.guardedLocationsOf(segments).length + site.guardedLocationsBelow(segments).length === 0
  );
}

function warnOfUnsuppliedValues(
  { model }: Policy,
  supplied: ReadonlySet<string>,
  findings: Findings,
): void {
  for (const { id, at, condition } of model.rules) {
    const names = (condition ? variablesOf(condition) : [])
      .filter(
        (variable) => variable.kind === 'environment' && !variable.counter && !isClock(variable),
      )
      .map(({ name }) => name);
    for (const name of new Set(names)) {
      if (supplied.has(name)) continue;
      const message = `rule ${quote(id)} reads ${quote(name)}, which no location's environment supplies`;
      findings.warning(at, 'unsupplied-value', message + didYouMean(name, supplied));
    }
  }
}
