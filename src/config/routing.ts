import type { AssertionSigner } from '../gateway/assertion.js';
import { HeaderFilter } from '../gateway/header-filter.js';
import { OWN_ROUTES } from '../gateway/judge.js';
import { ownRoutes } from '../gateway/own-routes.js';
import { PeerTrust } from '../gateway/peers.js';
import { Site, type Guard, type Location } from '../gateway/site.js';
import { RateLimit } from '../gateway/rate-limit.js';
import type { Routing } from '../gateway/visit.js';
import type { Protection } from '../history/protection/protection.js';
import { formatOrigin, type Origin } from '../names/url.js';
import type { YamlDocument } from './document.js';
import type { Engines, EngineSlot } from './engines.js';
import { headersSetBy } from './history.js';
import type { IdentitySources } from './identity-sources.js';
import { isCombination } from './policy-setting.js';
import type { Saml } from './saml.js';
import type { Config } from './schema.js';
import { attributeIdsOf, locationsOf, usedInTemplates, type LocationSettings } from './settings.js';
import { checkReportOnly, type Candidates } from './shadow.js';
import type { Upstreams } from './upstreams.js';

export interface Parts {
  readonly document: YamlDocument;
  readonly engines: Engines;
  readonly candidates: Candidates;
  readonly identitySources: IdentitySources;
  readonly upstreams: Upstreams;
  readonly saml: Saml | undefined;
  readonly assertions: AssertionSigner | undefined;
  readonly protection: Protection | undefined;
}

/** Wires a valid configuration together. The result is unsound if errors were reported. */
export async function buildRouting(config: Config, parts: Parts): Promise<Routing> {
  const { headers, trustedProxies } = config;

  const sites: Site[] = [];
  for (const [index, { url }] of config.sites.entries()) {
    sites.push(await buildSite(url, locationsOf(config, index), parts));
  }

  const { requestsPerSecond } = config.connections;
  const released = (parts.saml?.releasedHeaders ?? []).map((name) => name.toLowerCase());
  const obliged = headersSetBy(sitesByPolicy(sites));
  const { user, dn, identityProvider, certificates, trustedFrom, secret, secretHeader } = headers;
  return {
    sites,
    ownRoutes: ownRoutes(parts.saml ? [parts.saml.router] : [], parts.assertions),
    assertions: parts.assertions,
    protection: parts.protection,
    rateLimit: requestsPerSecond === undefined ? undefined : new RateLimit(requestsPerSecond),
    releasedHeaders: [...released, ...obliged],
    peers: new PeerTrust({
      trustedProxies,
      trustedFrom,
      secret: secret === undefined ? undefined : { header: secretHeader, value: secret },
    }),
    headerFilter: new HeaderFilter({
      identity: [
        user,
        dn,
        identityProvider,
        ...released,
        ...attributeIdsOf(config),
        ...usedInTemplates(config, 'header'),
      ],
      withheld: [certificates, secretHeader, ...obliged],
    }),
  };
}

/** Views of the sites in which each location has one policy, so that every policy gets checked. */
export function sitesByPolicy(sites: readonly Site[]): Site[] {
  return [...sites, ...strictSitesOf(sites)].flatMap(({ origin, url, locations }) => {
    const count = Math.max(1, ...locations.map(({ guard }) => guard?.engine.members.length ?? 0));
    return Array.from({ length: count }, (_, index) => {
      const single = locations.map(({ guard, ...rest }) => ({
        ...rest,
        guard: guard && { ...guard, engine: guard.engine.members[index] ?? guard.engine },
      }));
      return new Site(origin, url, single);
    });
  });
}

/** The sites that an alert changes, as they then are. */
function strictSitesOf(sites: readonly Site[]): Site[] {
  return sites
    .filter(({ locations }) => locations.some(({ guard }) => guard?.strict))
    .map(({ origin, url, locations }) => {
      const strict = locations.map((at) => ({ ...at, guard: at.guard?.strict ?? at.guard }));
      return new Site(origin, url, strict);
    });
}

async function buildSite(
  url: Origin,
  all: readonly LocationSettings[],
  parts: Parts,
): Promise<Site> {
  const own = ownSettingsOf(all);
  refuseAlternativesIfCombined(all, parts.document);
  const locations: Location[] = [];
  let ownGuard: Guard | undefined;
  for (const settings of all) {
    const { isProtected, location } = settings;
    const upstream = await parts.upstreams.for(settings);
    const guard = isProtected || settings === own ? await buildGuard(settings, parts) : undefined;
    if (settings === own) ownGuard = guard;
    if (isProtected && !guard) continue;
    locations.push({ segments: location.path, upstream, guard: isProtected ? guard : undefined });
  }
  return new Site(url, formatOrigin(url), locations, ownGuard);
}

/** Alternatives are read from the site's policies, and another decision point could overrule them. */
function refuseAlternativesIfCombined(
  all: readonly LocationSettings[],
  document: YamlDocument,
): void {
  const guarded = all.filter(({ isProtected }) => isProtected);
  const offer = guarded.map((at) => at.find('offerAlternatives')).find((at) => at?.value);
  const policies = guarded.flatMap((at) => [at.get('policy'), at.get('strictPolicy')]);
  if (offer && policies.some(isCombination)) {
    document.error(
      offer.at,
      'invalid-value',
      'cannot be used on a site that combines decision points',
    );
  }
}

/**
 * The own routes identify users as the location that covers them does. Where that one is open
 * and names no way to log in, the first protected location stands in for it.
 */
function ownSettingsOf(all: readonly LocationSettings[]): LocationSettings | undefined {
  const covering =
    all.find(({ location }) => location.path[0] === OWN_ROUTES) ??
    all.find(({ location }) => location.path.length === 0);
  const saysHow =
    covering?.isProtected === true || (covering?.get('authType') && covering.get('policy'));
  return saysHow ? covering : all.find(({ isProtected }) => isProtected);
}

async function buildGuard(
  settings: LocationSettings,
  { document, engines, candidates, identitySources, protection }: Parts,
): Promise<Guard | undefined> {
  const policy = settings.find('policy');
  if (!policy) document.error(settings.at, 'missing-key', 'needs a policy, here or further up');
  const slot = policy && (await engines.for(policy));
  const identitySource = await identitySources.for(settings);
  const strictPolicy = settings.find('strictPolicy');
  const strict = strictPolicy && (await engines.for(strictPolicy, slot?.engine.historyName));
  const shadow = await candidates.for(settings, slot?.engine.historyName);
  const isReportOnly = checkReportOnly(settings, document);
  if (!slot || !identitySource) return undefined;

  const authType = settings.get('authType') ?? 'shibboleth';
  const guardOf = (source: EngineSlot, onAlert?: Guard): Guard => ({
    get engine() {
      return source.engine;
    },
    strict: onAlert,
    shadow,
    isReportOnly,
    protection,
    identitySource,
    realm: authType === 'htpasswd' ? `htpasswd ${settings.get('htpasswd') ?? ''}` : authType,
    environment: Object.entries(settings.environment),
    pullMode: settings.get('pullMode') ?? false,
    denyStatus: settings.get('denyStatus') ?? 401,
    offersAlternatives: settings.get('offerAlternatives') ?? false,
    webSocketOrigins: (settings.get('webSocketOrigins') ?? []).map(formatOrigin),
  });
  return guardOf(slot, strict && guardOf(strict));
}
