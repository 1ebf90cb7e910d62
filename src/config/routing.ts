import { HeaderFilter } from '../gateway/header-filter.js';
import { PeerTrust } from '../gateway/peers.js';
import { Site, type Guard, type Location } from '../gateway/site.js';
import type { Routing } from '../gateway/visit.js';
import { formatOrigin } from '../names/url.js';
import type { YamlDocument } from './document.js';
import type { Engines } from './engines.js';
import type { IdentitySources } from './identity-sources.js';
import type { Config } from './schema.js';
import { attributeIdsOf, locationsOf, usedInTemplates, type LocationSettings } from './settings.js';
import type { Upstreams } from './upstreams.js';

export interface Parts {
  readonly document: YamlDocument;
  readonly engines: Engines;
  readonly identitySources: IdentitySources;
  readonly upstreams: Upstreams;
}

/** Wires a valid configuration together. The result is unsound if errors were reported. */
export async function buildRouting(config: Config, parts: Parts): Promise<Routing> {
  const { headers, trustedProxies } = config;

  const sites: Site[] = [];
  for (const [index, { url }] of config.sites.entries()) {
    const locations: Location[] = [];
    for (const settings of locationsOf(config, index)) {
      const upstream = await parts.upstreams.for(settings);
      const guard = settings.isProtected ? await buildGuard(settings, parts) : undefined;
      const isSound = upstream && (guard !== undefined || !settings.isProtected);
      if (isSound) locations.push({ segments: settings.location.path, upstream, guard });
    }
    sites.push(new Site(url, formatOrigin(url), locations));
  }

  const { user, dn, identityProvider, certificates, trustedFrom, secret, secretHeader } = headers;
  return {
    sites,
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
        ...attributeIdsOf(config),
        ...usedInTemplates(config, 'header'),
      ],
      withheld: [certificates, secretHeader],
    }),
  };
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
