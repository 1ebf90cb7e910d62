import { isIPv6 } from 'node:net';
import { domainToASCII } from 'node:url';
import { NameError } from './errors.js';
import { parseWrittenPath } from './path.js';

export interface Origin {
  readonly scheme: string;
  /** Lower-case ASCII with no trailing dot. An IPv6 address keeps its brackets. */
  readonly host: string;
  readonly port: number;
}

export interface UrlName extends Origin {
  readonly kind: 'url';
  readonly segments: readonly string[];
}

/** A URL in a policy. Its host and any of its segments may be `*`. */
export interface UrlPattern extends Omit<UrlName, 'port'> {
  readonly ports: { readonly low: number; readonly high: number };
}

export const WILDCARD = '*';

const MAX_PORT = 65535;
const MAX_HOST_LENGTH = 255;
const DEFAULT_PORTS = new Map(
  Object.entries({ http: 80, https: 443, ws: 80, wss: 443, ftp: 21, ldap: 389, ldaps: 636 }),
);

const URL_PARTS = /^([a-z][a-z0-9+.-]*):\/\/([^/?#]*)([^?#]*)(.*)$/is;
const AUTHORITY = /^(\[[^\]]*\]|[^:]*)(?::(.*))?$/s;

export function looksLikeUrl(text: string): boolean {
  return URL_PARTS.test(text.trim());
}

/** Cuts a URL into its parts without changing any. `rest` is the query and fragment. */
export function splitUrl(text: string): Record<'scheme' | 'authority' | 'path' | 'rest', string> {
  const [, scheme, authority = '', path = '', rest = ''] = URL_PARTS.exec(text) ?? [];
  if (scheme === undefined) throw new NameError('expected scheme://host/path');
  return { scheme: scheme.toLowerCase(), authority, path, rest };
}

/** Reads a URL that a person wrote. Its query and fragment play no part. */
export function parseUrl(text: string): UrlName {
  const { scheme, authority, path } = splitUrl(text.trim());
  const { segments } = parseWrittenPath(path);
  return { kind: 'url', ...parseOrigin(scheme, authority), segments };
}

export function parseUrlPattern(text: string): UrlPattern {
  const { scheme, authority, path } = splitUrl(text.trim());
  const [, host = '', range] = AUTHORITY.exec(authority) ?? [];
  const [low = defaultPort(scheme), high = low, extra] = range?.split('-').map(parsePort) ?? [];
  if (extra !== undefined || low > high) throw new NameError('expected a port range low-high');
  const { segments } = parseWrittenPath(path);
  return {
    kind: 'url',
    scheme,
    host: host === WILDCARD ? host : parseHost(host),
    ports: { low, high },
    segments,
  };
}

export function parseOrigin(scheme: string, authority: string): Origin {
  const { host, port = defaultPort(scheme) } = parseAuthority(authority);
  return { scheme, host, port };
}

/** Reads `host[:port]`, as in a `Host` header. */
export function parseAuthority(text: string): { host: string; port: number | undefined } {
  if (text.includes('@')) throw new NameError('a user name has no place in this URL');
  const [, host = '', port] = AUTHORITY.exec(text) ?? [];
  return { host: parseHost(host), port: port ? parsePort(port) : undefined };
}

function parseHost(text: string): string {
  if (text.includes(WILDCARD)) throw new NameError('"*" can only stand for a whole host');
  const isWellFormed = text.startsWith('[')
    ? isIPv6(text.slice(1, -1))
    : text.length <= MAX_HOST_LENGTH && /^[\w.\u00a1-\uffff-]+$/.test(text);
  const host = isWellFormed ? domainToASCII(text).replace(/\.$/, '') : '';
  // Conversion can make what was refused above, such as "*" from its full-width form.
  if (!/^[\w-]+(?:\.[\w-]+)*$|^\[.*\]$/.test(host)) {
    throw new NameError('the host is missing or malformed');
  }
  return host;
}

function parsePort(text: string): number {
  if (!/^\d{1,5}$/.test(text) || Number(text) > MAX_PORT) {
    throw new NameError(`a port is a number up to ${MAX_PORT}`);
  }
  return Number(text);
}

function defaultPort(scheme: string): number {
  return DEFAULT_PORTS.get(scheme) ?? 0;
}

export function formatAuthority({ scheme, host, port }: Origin): string {
  return port === defaultPort(scheme) ? host : `${host}:${port}`;
}

export function formatOrigin(origin: Origin): string {
  return `${origin.scheme}://${formatAuthority(origin)}`;
}

export function sameOrigin(a: Origin, b: Origin): boolean {
  return a.scheme === b.scheme && a.host === b.host && a.port === b.port;
}

/** The host as a socket takes it. */
export function withoutBrackets(host: string): string {
  return host.startsWith('[') ? host.slice(1, -1) : host;
}
