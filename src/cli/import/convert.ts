import { isDeepStrictEqual } from 'node:util';
import { isInFolder } from '../../names/path.js';
import { Access, isPermis } from './access.js';
import { routesOf, siteUrlOf, upstreamAt } from './proxying.js';
import type { Report } from './report.js';
import { formatPath, sectionOf, type Path } from './sections.js';
import { Settings, type GuardSettings } from './settings.js';
import { flatten, malformed, valueOf, type Directive, type Place } from './syntax.js';

export const PLACEHOLDER_URL = 'https://www.example.ac.uk';
export const PLACEHOLDER_UPSTREAM = 'http://127.0.0.1:9000';
const PLACEHOLDER_ANCHOR = 'ca.pem';
/** Each virtual host is worked out with all that stands outside the hosts. */
const MAX_INHERITED = 1_000_000;

/** What the user gave for servers that do not say. */
export interface Fallbacks {
  readonly url: string | undefined;
  readonly upstream: string | undefined;
}

type Location = Partial<GuardSettings> & { path: string; authorisation?: 'off'; upstream?: string };

interface Site {
  readonly url: string;
  readonly upstream: string;
  readonly locations: Location[];
}

interface Context {
  readonly fallbacks: Fallbacks;
  readonly settings: Settings;
  readonly report: Report;
}

const isHost = ({ name }: Directive): boolean => name === 'virtualhost';

/** The gateway's configuration, as plain data. Undefined if no server uses mod_permis. */
export function convert(
  directives: readonly Directive[],
  fallbacks: Fallbacks,
  report: Report,
): object | undefined {
  const all = flatten(directives);
  const first = all.find(isPermis);
  if (!first) return undefined;
  const settings = new Settings(report);
  const sites = sitesOf(directives, first.at, { fallbacks, settings, report });
  const acLocations = acLocationsOf(directives, report);
  report.listTheRest(all);

  const guarded = sites.flatMap(({ locations }) => locations).filter(({ policy }) => policy);
  const needsAnchor = guarded.some((each) => typeof each.policy === 'object' || each.pullMode);
  if (needsAnchor) {
    const message = `Apache does not name the CA of the policy’s and the roles’ issuers; put its certificate in ${PLACEHOLDER_ANCHOR}`;
    report.warn(first.at, 'fill-in', message);
  }
  const usesShibboleth = guarded.some(({ authType }) => authType === 'shibboleth');
  const policy = guarded[0]?.policy;
  for (const each of guarded)
    if (isDeepStrictEqual(each.policy, policy)) Object.assign(each, { policy: undefined });
  return {
    listen: '127.0.0.1:8080',
    policy,
    pki: needsAnchor ? { trustAnchors: [PLACEHOLDER_ANCHOR] } : undefined,
    acLocations: acLocations.length > 0 ? acLocations : undefined,
    headers: usesShibboleth ? { trustedFrom: ['127.0.0.1'] } : undefined,
    ldap: settings.ldap,
    sites,
  };
}

function sitesOf(directives: readonly Directive[], at: Place, context: Context): Site[] {
  const { report } = context;
  const main = directives.filter((directive) => !isHost(directive));
  const hosts = directives.filter(isHost);
  if (hosts.length === 0) return [siteOf(undefined, main, at, context)];
  const shared = flatten(main).length;
  if (hosts.length * shared > MAX_INHERITED) {
    const message = `${hosts.length} virtual hosts each inherit ${shared} directives, more than ${MAX_INHERITED} in all; import them in parts`;
    throw malformed(at, message);
  }

  const sites = new Map<string, Site>();
  for (const host of hosts) {
    const own = [...main, ...(host.children ?? [])];
    // Such a host may only redirect. As an open site it would lead round the others' protection.
    if (!flatten(own).some(isPermis)) {
      report.lose(host, 'site-left-out', 'does not use mod_permis, and is left out');
      for (const directive of flatten([host])) report.carried(directive);
      continue;
    }
    const site = siteOf(report.carried(host), own, host.at, context);
    if (!sites.has(site.url)) sites.set(site.url, site);
    else report.lose(host, 'site-left-out', `is a second one for ${site.url}, and is left out`);
  }
  return [...sites.values()];
}

function siteOf(
  host: Directive | undefined,
  directives: readonly Directive[],
  at: Place,
  { fallbacks, settings, report }: Context,
): Site {
  const server = directives.filter(({ children }) => !children);
  const sections = directives
    .filter(({ children }) => children)
    .map((directive) => sectionOf(directive, server));
  const access = new Access(server, sections, report);
  const routes = routesOf(server, sections, report);
  const standIn = (placeholder: string, lack: string): string => {
    report.warn(at, 'fill-in', `${lack}, so ${placeholder} stands in`);
    return placeholder;
  };
  const url =
    siteUrlOf(host, server, report) ??
    fallbacks.url ??
    standIn(PLACEHOLDER_URL, 'neither ServerName nor --url gives the site’s address');
  const upstreamOf = (path: Path): string =>
    upstreamAt(routes, path) ??
    fallbacks.upstream ??
    standIn(
      PLACEHOLDER_UPSTREAM,
      'neither ProxyPass nor --upstream gives the origin of every path',
    );

  const guardOf = (path: Path): GuardSettings => {
    // A section that is only approximated still shows how its users logged in.
    const rough = sections
      .filter((each) => !each.isExact && isInFolder(path, each.path ?? []))
      .map(({ directive }) => directive.children ?? [])
      .filter((children) => children.some(isPermis));
    const inForce = [...server, ...rough.flat(), ...access.directivesAt(path)];
    return settings.of(inForce, inForce.findLast(isPermis)?.at ?? at);
  };

  const exact = sections.flatMap(({ path, isExact }) => (isExact && path ? [path] : []));
  const paths = [[], ...exact, ...access.closed, ...routes.map(({ path }) => path)];
  const upstream = upstreamOf([]);
  const locations = [...new Map(paths.map((path) => [formatPath(path), path]))]
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([text, path]): Location => ({
      path: text,
      ...(access.isProtected(path) ? guardOf(path) : { authorisation: 'off' }),
      ...(upstreamOf(path) !== upstream && { upstream: upstreamOf(path) }),
    }));
  return { url, upstream, locations };
}

function acLocationsOf(directives: readonly Directive[], report: Report): string[] {
  const named = flatten(directives).filter(({ name }) => name === 'permisaclocation');
  for (const directive of named) {
    const message = 'now serves every location that pulls, since the gateway has one list';
    if (directives.includes(directive)) report.carried(directive);
    else report.lose(directive, 'widened', message);
  }
  return [...new Set(named.flatMap((each) => valueOf(each).split(/ (?=\w+:\/\/)/)))];
}
