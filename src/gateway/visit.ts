import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { TLSSocket } from 'node:tls';
import type { Protection } from '../history/protection/protection.js';
import type { Evidence } from '../identity/identity.js';
import { attempt, NameError } from '../names/errors.js';
import { parseRequestTarget, type RequestTarget } from '../names/request-target.js';
import { parseAuthority, sameOrigin } from '../names/url.js';
import type { AssertionSigner } from './assertion.js';
import type { HeaderFilter } from './header-filter.js';
import type { OwnRoutes } from './own-routes.js';
import type { Peer, PeerTrust } from './peers.js';
import type { RateLimit } from './rate-limit.js';
import { refusal, type Refusal } from './refusal.js';
import type { Site } from './site.js';

/** All that a request needs from the configuration. A reload replaces it whole. */
export interface Routing {
  readonly sites: readonly Site[];
  readonly peers: PeerTrust;
  readonly rateLimit: RateLimit | undefined;
  readonly headerFilter: HeaderFilter;
  readonly ownRoutes: OwnRoutes;
  readonly assertions: AssertionSigner | undefined;
  readonly protection: Protection | undefined;
  /** The attribute headers that a login may give the origin. */
  readonly releasedHeaders: readonly string[];
}

/** A request that has been read: it has one site, one canonical target and a known sender. */
export interface Visit {
  readonly method: string;
  readonly site: Site;
  readonly target: RequestTarget;
  /** Where a COPY or MOVE writes. */
  readonly destination: RequestTarget | undefined;
  readonly evidence: Evidence;
  /** The client's address, then those of the trusted proxies. */
  readonly route: readonly [string, ...string[]];
  readonly isWebSocket: boolean;
  /** Another proxy will forward it, so the gateway never sees the origin's answer. */
  readonly isForwardAuth: boolean;
}

type Authority = ReturnType<typeof parseAuthority>;

const NONE: ReadonlySet<string> = new Set();

export function readVisit(
  request: IncomingMessage,
  { sites, peers }: Routing,
  isWebSocket: boolean,
): Visit | Refusal {
  const { method = '', url = '', headers, socket } = request;
  if (method === 'CONNECT') return refusal('unsupported-method');
  const coding = headers['transfer-encoding']?.toLowerCase();
  if (coding !== undefined && (coding !== 'chunked' || request.httpVersion !== '1.1')) {
    return refusal('unsupported-framing');
  }
  const repeated = repeatedHeaders(request);
  if (repeated.has('host')) return refusal('malformed-request', 'there are two Host headers');
  if (headers.host === undefined && request.httpVersion === '1.1') {
    return refusal('malformed-request', 'there is no Host header');
  }
  const target = attempt(parseRequestTarget, url);
  if (target instanceof NameError) return refusal('malformed-target', target.message);

  const peer = peers.peerOf(socket);
  const site = sites.length === 1 ? sites[0] : chooseSite(sites, request, target, peer);
  if (!site) return refusal('unknown-host');
  const destination = readDestination(method, headers, site);
  if (destination && 'reason' in destination) return destination;

  const isFromServiceProvider = peers.isFromServiceProvider(peer, headers);
  const route = peers.routeOf(peer, headers);
  const evidence = {
    headers,
    repeated,
    isFromServiceProvider,
    clientIp: route[0],
    site: site.url,
    socket,
  };
  return { method, site, target, destination, evidence, route, isWebSocket, isForwardAuth: false };
}

export function repeatedHeaders({ headers, rawHeaders }: IncomingMessage): ReadonlySet<string> {
  if (Object.keys(headers).length * 2 === rawHeaders.length) return NONE;
  const seen = new Set<string>();
  const repeated = new Set<string>();
  for (const name of rawHeaders.filter((_, index) => index % 2 === 0)) {
    (seen.has(name.toLowerCase()) ? repeated : seen).add(name.toLowerCase());
  }
  return repeated;
}

function chooseSite(
  sites: readonly Site[],
  { headers, socket }: IncomingMessage,
  { origin }: RequestTarget,
  peer: Peer,
): Site | undefined {
  // Each proxy appends to these, so only the last value is the trusted peer's own.
  const forwarded = (name: string): string | undefined =>
    peer.isProxy ? headers[name]?.toString().split(',').at(-1)?.trim() : undefined;
  const scheme = forwarded('x-forwarded-proto') ?? (socket instanceof TLSSocket ? 'https' : 'http');

  const named = (authority: Authority | NameError): Site | undefined =>
    authority instanceof NameError ? undefined : siteNamed(sites, authority, scheme);
  return (
    named(origin ?? attempt(parseAuthority, headers.host ?? '')) ??
    named(attempt(parseAuthority, forwarded('x-forwarded-host') ?? ''))
  );
}

/** The port counts only where several sites share a host. */
export function siteNamed(
  sites: readonly Site[],
  authority: Authority,
  scheme: string,
): Site | undefined {
  const onHost = sites.filter((site) => site.origin.host === authority.host);
  const port = authority.port ?? (scheme === 'https' ? 443 : 80);
  return onHost.length === 1 ? onHost[0] : onHost.find((site) => site.origin.port === port);
}

export function readDestination(
  method: string,
  headers: IncomingHttpHeaders,
  site: Site,
): RequestTarget | Refusal | undefined {
  if (method !== 'COPY' && method !== 'MOVE') return undefined;
  const text = headers.destination?.toString() ?? '';
  if (text.startsWith('//')) return refusal('malformed-destination', 'it has a host but no scheme');
  const destination = attempt(parseRequestTarget, text);
  if (destination instanceof NameError) {
    return refusal('malformed-destination', destination.message);
  }
  const { origin } = destination;
  if (!origin || sameOrigin(origin, site.origin)) return destination;

  // A client that reached this site under another name writes that name in both headers.
  const asked = attempt(parseAuthority, headers.host ?? '');
  const isSameHost =
    !(asked instanceof NameError) &&
    asked.host === origin.host &&
    (asked.port ?? (origin.scheme === 'https' ? 443 : 80)) === origin.port;
  return isSameHost ? destination : refusal('foreign-destination');
}
