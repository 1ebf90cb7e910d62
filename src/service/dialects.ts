import type { IncomingMessage } from 'node:http';
import { readTargetsAsSent } from '../gateway/as-sent.js';
import { overrideAmong } from '../gateway/header-filter.js';
import { refusal, type Refusal } from '../gateway/refusal.js';
import { repeatedHeaders, siteNamed, type Routing, type Visit } from '../gateway/visit.js';
import { attempt, NameError } from '../names/errors.js';
import { parseAuthority } from '../names/url.js';

/** The request that a front proxy is asking about. */
interface Described {
  readonly method: string | undefined;
  readonly scheme: string | undefined;
  readonly authority: string | undefined;
  readonly target: string | undefined;
}

/**
 * How one kind of front proxy asks. There is no falling back from one to the other,
 * since each proxy lets the client set the other's headers.
 */
export interface Dialect {
  /** Those that must each come exactly once. */
  readonly headers: readonly string[];
  describe(header: (name: string) => string | undefined): Described;
  /** nginx turns any answer but 2xx, 401 and 403 into 500. */
  readonly relaysAnswers: boolean;
  /** Traefik can neither edit nor rename a header, so it needs the origin's under their own names. */
  readonly returnsCredentials: boolean;
}

/** The path must follow the host at once: a `Host` of `site?` must not push it into the query. */
const URL_OR_PATH = /^(?:(https?):\/\/([^/?#]+))?(\/.*)$/is;

/** An origin may take `delete` for DELETE, which is judged more strictly. */
const METHOD = /^[A-Z][A-Z_-]{0,31}$/;

export const DIALECTS: ReadonlyMap<string, Dialect> = new Map<string, Dialect>([
  [
    '/auth/nginx',
    {
      headers: ['x-original-method', 'x-original-url'],
      describe(header) {
        const [, scheme, authority, target] =
          URL_OR_PATH.exec(header('x-original-url') ?? '') ?? [];
        return {
          method: header('x-original-method'),
          scheme: scheme?.toLowerCase(),
          authority,
          target,
        };
      },
      relaysAnswers: false,
      returnsCredentials: false,
    },
  ],
  [
    '/auth/forwarded',
    {
      headers: ['x-forwarded-method', 'x-forwarded-host', 'x-forwarded-uri'],
      describe: (header) => ({
        method: header('x-forwarded-method'),
        scheme: header('x-forwarded-proto'),
        authority: header('x-forwarded-host'),
        target: header('x-forwarded-uri'),
      }),
      relaysAnswers: true,
      returnsCredentials: true,
    },
  ],
]);

export function readDescribedVisit(
  request: IncomingMessage,
  dialect: Dialect,
  { sites, peers }: Routing,
): Visit | Refusal {
  const peer = peers.peerOf(request.socket);
  if (!peer.isProxy) return refusal('untrusted-proxy', 'the peer is not in trustedProxies');
  const repeated = repeatedHeaders(request);
  const unusable = dialect.headers.find((name) => !request.headers[name] || repeated.has(name));
  if (unusable) return refusal('malformed-request', `${unusable} must come exactly once`);

  const described = dialect.describe((name) => request.headers[name]?.toString());
  const { method = '', scheme = 'https', authority, target = '' } = described;
  if (!METHOD.test(method)) return refusal('unsupported-method', 'the method is malformed');
  if (method === 'CONNECT') return refusal('unsupported-method');
  if (!target.startsWith('/')) return refusal('malformed-target', 'expected a path');
  const override = overrideAmong(request.headers);
  if (override) return refusal('override-header', `${override} cannot be removed from here`);

  const named = authority === undefined ? undefined : attempt(parseAuthority, authority);
  if (named instanceof NameError) return refusal('malformed-target', named.message);
  const site = sites.length === 1 ? sites[0] : named && siteNamed(sites, named, scheme);
  if (!site) return refusal('unknown-host');
  const headers = { ...request.headers, host: authority };
  const targets = readTargetsAsSent(method, target, headers, site);
  if ('reason' in targets) return targets;

  const route = peers.routeOf(peer, headers);
  const isFromServiceProvider = peers.isFromServiceProvider(peer, headers);
  const origin = { clientIp: route[0], site: site.url, socket: undefined };
  const evidence = { headers, repeated, isFromServiceProvider, ...origin };
  // nginx keeps Upgrade to itself.
  const isWebSocket = headers['sec-websocket-key'] !== undefined;
  return { method, site, ...targets, evidence, route, isWebSocket, isForwardAuth: true };
}
