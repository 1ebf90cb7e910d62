import type { IncomingHttpHeaders } from 'node:http';
import { formatAuthority } from '../names/url.js';
import type { HeaderFilter } from './header-filter.js';
import type { Ruling } from './judge.js';
import type { Site, Upstream } from './site.js';
import type { Visit } from './visit.js';

/** A permitted request as the origin will get it, finished but for its framing. */
export interface OriginRequest {
  readonly id: string;
  readonly site: Site;
  readonly upstream: Upstream;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
}

export function originRequestFor(
  id: string,
  { site, target, destination, evidence, route }: Visit,
  upstream: Upstream,
  ruling: Ruling | undefined,
  filter: HeaderFilter,
): OriginRequest {
  const host = formatAuthority(site.origin);
  const headers = filter.apply(evidence.headers, evidence.isFromServiceProvider);
  headers.host = host;
  headers['x-request-id'] = id;
  headers['x-forwarded-for'] = route.join(', ');
  headers['x-forwarded-host'] = host;
  headers['x-forwarded-proto'] = site.origin.scheme;
  if (site.takesPasswords && /^\s*basic\b/i.test(headers.authorization ?? '')) {
    delete headers.authorization;
  }
  if (destination) {
    // mod_dav refuses a Destination whose scheme is not the one that it is speaking.
    headers.destination = `${upstream.origin.scheme}://${host}${destination.path.encoded}`;
  }

  const user = ruling?.identity?.user ?? ruling?.identity?.dn;
  if (user !== undefined) headers['x-permis-user'] = user.replace(/[^ -$&-~]+|^ | $/g, encode);
  const roles = ruling?.authorisation.roles;
  if (roles?.length) headers['x-permis-roles'] = roles.map(encodeRole).join(';');
  return { id, site, upstream, path: target.path.encoded + target.search, headers };
}

function encodeRole(role: string): string {
  return /^[\w.-]+=[\w.-]+$/.test(role) ? role : encode(role).replace('%3D', '=');
}

function encode(text: string): string {
  return encodeURIComponent(text);
}
