import type { IncomingHttpHeaders } from 'node:http';
import type { Fulfilment } from '../history/fulfilment.js';
import { OWN_COOKIE } from '../identity/identity.js';
import { formatAuthority } from '../names/url.js';
import type { Admission } from './admission.js';
import { fold, type HeaderFilter } from './header-filter.js';
import type { Site, Upstream } from './site.js';
import type { Visit } from './visit.js';

/** A permitted request as the origin will get it, finished but for its framing. */
export interface OriginRequest {
  readonly id: string;
  readonly site: Site;
  readonly upstream: Upstream;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly fulfilment: Fulfilment;
}

export function originRequestFor(
  id: string,
  { site, target, destination, evidence, route }: Visit,
  upstream: Upstream,
  admission: Admission,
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
  const cookie = withoutOwnCookies(headers.cookie);
  if (cookie !== undefined) headers.cookie = cookie;
  else if (headers.cookie !== undefined) delete headers.cookie;
  if (destination) {
    // mod_dav refuses a Destination whose scheme is not the one that it is speaking.
    headers.destination = `${upstream.origin.scheme}://${host}${destination.path.encoded}`;
  }
  const { reservedHeaders, fulfilment } = admission;
  // The filter knows the policies as they were at the last reload, and a signed one may be newer.
  const reserved = reservedHeaders.map(fold);
  for (const name of reserved.length > 0 ? Object.keys(headers) : []) {
    if (reserved.includes(fold(name))) Reflect.deleteProperty(headers, name);
  }
  Object.assign(headers, admission.headers);
  return { id, site, upstream, path: target.path.encoded + target.search, headers, fulfilment };
}

/** With the session cookie, an origin could act as the user at every other location. */
export function withoutOwnCookies(header: string | undefined): string | undefined {
  if (header === undefined || !/permis/i.test(header)) return header;
  const kept = header.split(';').filter((pair) => !OWN_COOKIE.test(pair.trimStart()));
  return kept.join(';').trim() || undefined;
}
