import { z } from 'zod';
import { DEFAULT_ATTRIBUTES } from '../credentials/attributes.js';
import { DEFAULT_CACHE_SECONDS } from '../credentials/service.js';
import { assertionSection } from './assertion.js';
import { attributeSources } from './attribute-sources.js';
import { auditSection } from './audit.js';
import { connectionsSection } from './connections.js';
import { consoleSection } from './console-section.js';
import { delegationSection } from './delegation-section.js';
import { addresses, flag, headerName, listenAddress, listOfOrOne, numeric } from './fields.js';
import { oneOf, origin, path, seconds, secondsOrZero, section } from './fields.js';
import { switchable, template, text } from './fields.js';
import { gridSection } from './grid.js';
import { ldapSection } from './ldap.js';
import { loginThrottleSection } from './logins.js';
import { nameMapping } from './name-mapping.js';
import { pkiSection } from './pki.js';
import { policySetting } from './policy-setting.js';
import { selfProtection } from './protection.js';
import { acLocations, allowedRepositoryHosts } from './repositories.js';
import { samlSection } from './saml.js';
import { serviceSection } from './service.js';
import { storeSetting, workersSetting } from './store.js';
import { webhooksSection } from './webhooks.js';

/** What a location may set, and otherwise takes from its site, and then from the top level. */
const inheritable = {
  upstream: origin.optional(),
  upstreamTls: section({
    ca: text.optional(),
    certificate: text.optional(),
    key: text.optional(),
    serverName: text.optional(),
  })
    .refine(
      ({ certificate, key }) => (certificate === undefined) === (key === undefined),
      'certificate and key go together',
    )
    .optional(),
  upstreamTimeoutSeconds: seconds.optional(),
  idleTimeoutSeconds: seconds.optional(),
  policy: policySetting.optional(),
  strictPolicy: policySetting.optional(),
  shadowPolicy: policySetting.optional(),
  authorisation: switchable(oneOf('permis', 'report-only', 'off')).optional(),
  authType: oneOf('shibboleth', 'saml', 'ldap', 'htpasswd', 'client-certificate').optional(),
  htpasswd: text.optional(),
  pullMode: flag.optional(),
  denyStatus: numeric(z.literal([401, 403], 'expected 401 or 403')).optional(),
  offerAlternatives: flag.optional(),
  environment: z.record(text, template).optional(),
  webSocketOrigins: listOfOrOne(origin).optional(),
};

const location = section({ path, ...inheritable });

const site = section({
  url: origin,
  ...inheritable,
  locations: z
    .array(location)
    .min(1, 'needs at least one location')
    .prefault([{ path: '/' }]),
});

export const configSchema = section({
  listen: listenAddress.prefault('127.0.0.1:8080'),
  tls: section({ certificate: text, key: text, clientCa: text.optional() }).optional(),
  trustedProxies: addresses.prefault([]),
  connections: connectionsSection,
  log: section({ decisions: switchable(text).default('stdout') }).prefault({}),
  shutdownSeconds: secondsOrZero.default(20),
  cacheSeconds: secondsOrZero.default(DEFAULT_CACHE_SECONDS),
  stateFolder: text.default('data'),
  store: storeSetting,
  workers: workersSetting,
  audit: auditSection,
  webhooks: webhooksSection,
  selfProtection,
  assertion: assertionSection,
  plugins: listOfOrOne(text).default([]),

  headers: section({
    trustedFrom: addresses.prefault([]),
    secret: z.string().min(16, 'needs at least 16 characters').optional(),
    secretHeader: headerName.default('X-Permis-Secret'),
    user: headerName.default('REMOTE_USER'),
    dn: headerName.default('distinguishedName'),
    identityProvider: headerName.default('Shib-Identity-Provider'),
    certificates: headerName.default('attributeCertificateAttribute'),
    encoding: oneOf('raw', 'url').default('raw'),
  }).prefault({}),
  attributes: z
    .record(
      headerName,
      section({ role: text.optional(), scoped: flag.optional(), ignoreCase: flag.optional() }),
    )
    .default(DEFAULT_ATTRIBUTES),

  pki: pkiSection.prefault({}),
  acLocations,
  allowedRepositoryHosts,
  nameMapping,
  attributeSources,
  ldap: ldapSection.optional(),
  saml: samlSection.optional(),
  grid: gridSection,
  console: consoleSection.optional(),
  delegation: delegationSection.optional(),
  loginThrottle: loginThrottleSection,

  service: serviceSection.optional(),
  ...inheritable,
  sites: z.array(site).min(1, 'needs at least one site'),
});

export type Config = z.output<typeof configSchema>;
export type { PolicyConfig, SignedPolicyConfig } from './policy-setting.js';
export type SiteConfig = Config['sites'][number];
export type LocationConfig = SiteConfig['locations'][number];
export type Inheritable = Omit<LocationConfig, 'path'>;
