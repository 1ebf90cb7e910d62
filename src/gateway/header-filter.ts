import type { IncomingHttpHeaders } from 'node:http';
import { memoised } from '../text/memo.js';

/** For the head of a request, and of an origin's answer. */
export const MAX_HEADER_BYTES = 64 * 1024;

/** Headers for one connection only (RFC 9110, 7.6.1). Framing is rebuilt for the next one. */
export const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
];

/** With one of these, an origin would act on another method or URL than was judged. */
const OVERRIDES = [
  'x-http-method-override',
  'x-http-method',
  'x-method-override',
  'x-original-method',
  'x-original-url',
  'x-original-uri',
  'x-original-host',
  'x-rewrite-url',
  'x-override-url',
  'x-http-destinationurl',
  'x-http-host-override',
  'x-host',
];

/** The gateway writes these itself, or they could pass for what it writes. */
const REWRITTEN = [
  'host',
  'content-length',
  'expect',
  'destination',
  'forwarded',
  'forwarded-for',
  'x-original-forwarded-for',
  'x-real-ip',
  'client-ip',
  'x-cluster-client-ip',
  'x-client-ip',
  'true-client-ip',
  'x-request-id',
  'http2-settings',
  // CGI turns this into HTTP_PROXY, which HTTP clients obey.
  'proxy',
];

/** The ids in the SP's stock attribute map. An origin may read them whether or not we do. */
const STOCK_IDENTITY_HEADERS = [
  'remote_user',
  'subject-id',
  'pairwise-id',
  'eppn',
  'affiliation',
  'entitlement',
  'persistent-id',
];

/** By lower-case name. A Map takes a request's many names faster than an object does. */
export type HeaderMap = Map<string, string | string[]>;

type Treatment = 'pass' | 'drop' | 'only-from-service-provider';

/** CGI and PHP make one variable of `Remote-User`, `Remote_User` and `Remote.User`. */
export function fold(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, '');
}

/** Chooses which of a request's headers the origin may see. */
export class HeaderFilter {
  readonly #dropped: ReadonlySet<string>;
  readonly #identitySpellings: ReadonlySet<string>;
  readonly #identityFolded: ReadonlySet<string>;
  readonly #treatmentOf = memoised((name) => this.#classify(name));

  /** `identity` headers pass only from the trusted SP. `withheld` ones never pass. */
  constructor({ identity, withheld }: Record<'identity' | 'withheld', readonly string[]>) {
    const spellings = [...STOCK_IDENTITY_HEADERS, ...identity].map((name) => name.toLowerCase());
    this.#identitySpellings = new Set(spellings);
    this.#identityFolded = new Set(spellings.map(fold));
    this.#dropped = new Set([...HOP_BY_HOP, ...OVERRIDES, ...REWRITTEN, ...withheld].map(fold));
  }

  apply(headers: IncomingHttpHeaders, isFromServiceProvider: boolean): HeaderMap {
    const perConnection = connectionOptions(headers.connection);
    const kept: HeaderMap = new Map();
    for (const name in headers) {
      const treatment = this.#treatmentOf(name);
      const value = headers[name] ?? '';
      const passes =
        treatment === 'pass'
          ? !perConnection.includes(name)
          : treatment !== 'drop' && isFromServiceProvider && value !== '';
      if (passes) kept.set(name, value);
    }
    return kept;
  }

  #classify(name: string): Treatment {
    const folded = fold(name);
    if (this.#dropped.has(folded) || /^x(?:permis|forwarded)/.test(folded)) return 'drop';
    if (this.#identitySpellings.has(name)) return 'only-from-service-provider';
    // mod_shib lets some look-alikes through, such as ShibIdentityProvider.
    if (this.#identityFolded.has(folded)) return 'drop';
    if (!folded.startsWith('shib')) return 'pass';
    return /^shib-[a-z0-9-]+$/.test(name) ? 'only-from-service-provider' : 'drop';
  }
}

const FOLDED_OVERRIDES = new Set(
  OVERRIDES.filter((name) => !name.startsWith('x-original-')).map(fold),
);

/** An override header, apart from the `X-Original-*` ones in which nginx describes a request. */
export function overrideAmong(headers: IncomingHttpHeaders): string | undefined {
  return Object.keys(headers).find(
    (name) => name.startsWith('x') && FOLDED_OVERRIDES.has(fold(name)),
  );
}

/** The lower-case names that a `Connection` header lists. */
export function connectionOptions(header: string | undefined): string[] {
  if (header === undefined || header === 'keep-alive' || header === 'Keep-Alive') return [];
  return header.split(',').map((name) => name.trim().toLowerCase());
}
