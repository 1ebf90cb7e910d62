import type { Fulfilment } from '../history/fulfilment.js';
import { OWN_COOKIE } from '../identity/identity.js';
import { formatAuthority } from '../names/url.js';
import type { Admission } from './admission.js';
import { fold, type HeaderFilter, type HeaderMap } from './header-filter.js';
import type { Site, Upstream } from './site.js';
import type { Visit } from './visit.js';

/** A permitted request as the origin will get it, finished but for its framing. */
export interface OriginRequest {
  readonly id: string;
  readonly site: Site;
  readonly upstream: Upstream;
  readonly path: string;
  readonly headers: HeaderMap;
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
  headers
    .set('host', host)
    .set('x-request-id', id)
    .set('x-forwarded-for', route.join(', '))
    .set('x-forwarded-host', host)
    .set('x-forwarded-proto', site.origin.scheme);
  if (isOwnPassword(evidence.headers.authorization, site)) headers.delete('authorization');
  const cookie = withoutOwnCookies(headers.get('cookie')?.toString());
  if (cookie === undefined) headers.delete('cookie');
  else headers.set('cookie', cookie);
  if (destination) {
    // mod_dav refuses a Destination whose scheme is not the one that it is speaking.
    headers.set('destination', `${upstream.origin.scheme}://${host}${destination.path.encoded}`);
  }
  const { reservedHeaders, fulfilment } = admission;
  // The filter knows the policies as they were at the last reload, and a signed one may be newer.
  const reserved = reservedHeaders.map(fold);
  for (const name of reserved.length > 0 ? headers.keys() : []) {
    if (reserved.includes(fold(name))) headers.delete(name);
  }
  for (const [name, value] of Object.entries(admission.headers)) headers.set(name, value);
  return { id, site, upstream, path: target.path.encoded + target.search, headers, fulfilment };
}

/** A browser sends the gateway's Basic password to the whole site. Other schemes are the origin's. */
export function isOwnPassword(authorization: string | undefined, site: Site): boolean {
  return site.takesPasswords && /^\s*basic\b/i.test(authorization ?? '');
}

/** With the session cookie, an origin could act as the user at every other location. */
export function withoutOwnCookies(header: string | undefined): string | undefined {
  if (header === undefined || !/permis/i.test(header)) return header;
  const kept = header.split(';').filter((pair) => !OWN_COOKIE.test(pair.trimStart()));
  return kept.join(';').trim() || undefined;
}
