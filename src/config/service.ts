import type { TlsOptions } from 'node:tls';
import { z } from 'zod';
import { loginPathStanding } from '../credentials/certificates/login-path.js';
import type { Site } from '../gateway/site.js';
import type { Protection } from '../history/protection/protection.js';
import { ASK_FOR_CERTIFICATE, ClientCertificateSource } from '../identity/client-certificate.js';
import { formatName } from '../names/name.js';
import { parseDn } from '../names/parse-dn.js';
import { parseWrittenPath } from '../names/path.js';
import { formatOrigin, parseUrl } from '../names/url.js';
import type { DecisionService } from '../service/call.js';
import { Callers, type Clients, type Token } from '../service/callers.js';
import { RELEASE_ACTION, type Releasing } from '../service/release.js';
import { Venues, type ForbidsPulling, type TopLevel } from '../service/venue.js';
import { EncodingError } from '../x509/asn1.js';
import { readHoldings } from '../x509/holdings.js';
import type { Engines } from './engines.js';
import { asText, listenAddress, listOfOrOne, origin, parsedBy, section } from './fields.js';
import { text, textOr } from './fields.js';
import type { Loading } from './loading.js';
import type { Config } from './schema.js';
import { locationsOf } from './settings.js';
import { loadTls } from './tls.js';
import type { ValidationParts } from './validation.js';

const ADVISED_TOKEN_LENGTH = 16;
const LOOPBACK = /^(?:127\.[\d.]+|::1|localhost)$/;

/** A URL, or a path on the first site, with no slash at its end. */
const base = parsedBy((given) => {
  const canonical = given.startsWith('/')
    ? `/${parseWrittenPath(given).segments.map(encodeURIComponent).join('/')}`
    : formatName(parseUrl(given));
  return canonical.replace(/\/$/, '');
});

export const serviceSection = section({
  listen: listenAddress,
  url: origin.optional(),
  tokens: listOfOrOne(z.preprocess(asText, textOr(section({ name: text, token: text })))).default(
    [],
  ),
  tls: section({ certificate: text, key: text, clientCa: text.optional() }).optional(),
  clients: listOfOrOne(parsedBy(parseDn)).default([]),
  resourceTypes: z.record(text, base).default({}),
  releasePolicy: text.optional(),
});

type ServiceConfig = z.output<typeof serviceSection>;

export interface ServiceSetup extends DecisionService {
  readonly tls: TlsOptions | undefined;
}

export interface ServiceParts extends Loading {
  readonly engines: Engines;
  readonly validation: ValidationParts;
  readonly sites: readonly Site[];
  readonly protection: Protection | undefined;
}

/** The result is unsound if errors were reported. */
export async function buildService(
  config: ServiceConfig,
  whole: Config,
  parts: ServiceParts,
): Promise<ServiceSetup> {
  const { sources, document, sites } = parts;
  const tls = config.tls && (await loadTls(['service', 'tls'], config.tls, sources, document));
  const inFull = (url: string): string => (/^\w/.test(url) ? url : `${sites[0]?.url ?? ''}${url}`);
  const types = Object.entries(config.resourceTypes);
  return {
    tls: tls?.ca ? { ...tls, ...ASK_FOR_CERTIFICATE } : tls,
    callers: new Callers(tokensOf(config, parts), clientsOf(config, tls?.ca?.toString(), parts)),
    venues: new Venues(sites, await topLevelOf(whole, parts), forbiddingPulls(whole)),
    url: config.url && formatOrigin(config.url),
    resourceTypes: new Map(types.map(([type, url]) => [type, inFull(url)])),
    signatory: parts.validation.signatory,
    releasing: await releasingOf(config, parts),
  };
}

async function topLevelOf(
  { pullMode = false, strictPolicy: value }: Config,
  { engines, protection }: ServiceParts,
): Promise<TopLevel | undefined> {
  const slot = await engines.topLevel();
  if (!slot) return undefined;
  const { historyName } = slot.engine;
  const strict =
    value === undefined
      ? undefined
      : await engines.for({ value, at: ['strictPolicy'] }, historyName);
  return {
    get engine() {
      return slot.engine;
    },
    pullMode,
    strict,
    protection,
  };
}

function forbiddingPulls(config: Config): ForbidsPulling {
  const keyOf = (url: string, path: readonly string[]): string => JSON.stringify([url, path]);
  const forbidding = new Set(
    locationsOf(config)
      .filter((settings) => settings.get('pullMode') === false)
      .map(({ site, location }) => keyOf(formatOrigin(site.value.url), location.path)),
  );
  return (place) =>
    place
      ? forbidding.has(keyOf(place.site.url, place.location.segments))
      : config.pullMode === false;
}

async function releasingOf(
  { releasePolicy: value }: ServiceConfig,
  { engines, document, validation }: ServiceParts,
): Promise<Releasing | undefined> {
  const at = ['service', 'releasePolicy'];
  const policy =
    value === undefined ? undefined : (await engines.for({ value, at }))?.engine.policy;
  if (!policy) return undefined;
  if (policy.rules.actionsNamed(RELEASE_ACTION).length === 0) {
    document.error(at, 'invalid-value', `it declares no action named "${RELEASE_ACTION}"`);
  }
  if (!policy.history.isEmpty) {
    document.error(at, 'invalid-value', 'it cannot have obligations, counters or separations');
  }
  return { ...validation, policy };
}

/** No finding repeats a token. */
function tokensOf({ tokens, tls, listen }: ServiceConfig, { document }: Loading): Token[] {
  if (tokens.length > 0 && !tls && !LOOPBACK.test(listen.host)) {
    const message = 'without service.tls, tokens cross the network in the clear';
    document.warning(['service', 'tokens'], 'cleartext-token', message);
  }
  return tokens.map((given, index) => {
    const at = ['service', 'tokens', index];
    const entry = typeof given === 'string' ? { name: `token ${index + 1}`, token: given } : given;
    const token = entry.token.trim();
    if (!/^[!-~]+$/.test(token)) {
      document.error(at, 'invalid-value', 'a token is printable ASCII, with no spaces');
    } else if (token.length < ADVISED_TOKEN_LENGTH) {
      const message = `a token of under ${ADVISED_TOKEN_LENGTH} characters can be guessed`;
      document.warning(at, 'weak-token', message);
    }
    return { name: entry.name, token };
  });
}

function clientsOf(
  { tls, clients: allowed }: ServiceConfig,
  pem: string | undefined,
  { document, validation: { pki, directory } }: ServiceParts,
): Clients | undefined {
  const at = ['service', 'tls', 'clientCa'];
  if (tls?.clientCa === undefined && allowed.length > 0) {
    document.error(['service', 'clients'], 'missing-key', 'needs service.tls.clientCa');
  }
  if (pem === undefined) return undefined;
  // A caller may vouch for any role, and a CA seldom certifies such callers alone.
  if (allowed.length === 0) {
    document.error(at, 'missing-key', 'needs service.clients, the DNs that may call');
  }
  try {
    const { certificates } = readHoldings(Buffer.from(pem));
    if (!certificates.some(({ subject, issuer }) => subject.key === issuer.key)) {
      document.error(at, 'invalid-tls', 'holds no root certificate, so no chain can end');
    }
    const source = new ClientCertificateSource(certificates, (path) =>
      loginPathStanding(path, pki, directory),
    );
    return { source, allowed };
  } catch (error) {
    if (!(error instanceof EncodingError)) throw error;
    document.error(at, 'invalid-tls', `cannot be read: ${error.message}`);
    return undefined;
  }
}
