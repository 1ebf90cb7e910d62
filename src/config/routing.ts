import type { AssertionSigner } from '../gateway/assertion.js';
import { HeaderFilter } from '../gateway/header-filter.js';
import { OWN_ROUTES } from '../gateway/judge.js';
import { ownRoutes } from '../gateway/own-routes.js';
import { PeerTrust } from '../gateway/peers.js';
import { Site, type Guard, type Location } from '../gateway/site.js';
import type { Routing } from '../gateway/visit.js';
import { formatOrigin, type Origin } from '../names/url.js';
import type { YamlDocument } from './document.js';
import type { Engines } from './engines.js';
import { headersSetBy } from './history.js';
import type { IdentitySources } from './identity-sources.js';
import type { Saml } from './saml.js';
import type { Config } from './schema.js';
import { attributeIdsOf, locationsOf, usedInTemplates, type LocationSettings } from './settings.js';
import type { Upstreams } from './upstreams.js';

export interface Parts {
  readonly document: YamlDocument;
  readonly engines: Engines;
  readonly identitySources: IdentitySources;
  readonly upstreams: Upstreams;
  readonly saml: Saml | undefined;
  readonly assertions: AssertionSigner | undefined;
}

/** Wires a valid configuration together. The result is unsound if errors were reported. */
export async function buildRouting(config: Config, parts: Parts): Promise<Routing> {
  const { headers, trustedProxies } = config;

  const sites: Site[] = [];
  for (const [index, { url }] of config.sites.entries()) {
    sites.push(await buildSite(url, locationsOf(config, index), parts));
  }

  const released = (parts.saml?.releasedHeaders ?? []).map((name) => name.toLowerCase());
  const obliged = headersSetBy(sites);
  const { user, dn, identityProvider, certificates, trustedFrom, secret, secretHeader } = headers;
  return {
    sites,
    ownRoutes: ownRoutes(parts.saml ? [parts.saml.router] : [], parts.assertions),
    assertions: parts.assertions,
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

async function buildSite(
  url: Origin,
  all: readonly LocationSettings[],
  parts: Parts,
): Promise<Site> {
  const own = ownSettingsOf(all);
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
  { document, engines, identitySources }: Parts,
): Promise<Guard | undefined> {
  const policy = settings.find('policy');
  if (!policy) document.error(settings.at, 'missing-key', 'needs a policy, here or further up');
  const slot = policy && (await engines.for(policy));
  const identitySource = await identitySources.for(settings);
  return (
    slot &&
    identitySource && {
      get engine() {
        return slot.engine;
      },
      identitySource,
      environment: Object.entries(settings.environment),
      pullMode: settings.get('pullMode') ?? false,
      denyStatus: settings.get('denyStatus') ?? 401,
      webSocketOrigins: (settings.get('webSocketOrigins') ?? []).map(formatOrigin),
    }
  );
}
