import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';
import { send, type SendOptions } from './http.js';
import { newKey, TestProvider, type Answer } from './identity-provider.js';
import { startOrigin } from './origin.js';
import type { Files } from './scratch.js';
import { until } from './until.js';

export const ENTITY_ID = `${SITE}/permis`;
export const SESSION_COOKIE = '__Host-permis_session';
export const RULES = [{ target: '/staff', roles: ['staff'] }, { target: '/public' }];

export const home = new TestProvider();
export const ownKey = newKey('gateway');

export function postOf(fields: Record<string, string>): SendOptions {
  const headers = { 'content-type': 'application/x-www-form-urlencoded' };
  return { method: 'POST', headers, body: new URLSearchParams(fields).toString() };
}

export const base64 = (xml: string) => Buffer.from(xml).toString('base64');

/** A browser at one site. Like a real one, it sends no Lax cookie with the provider's POST. */
export class Visitor {
  readonly cookies = new Map<string, string>();

  constructor(
    public node: { url: string },
    readonly site = SITE,
  ) {}

  get cookie() {
    return [...this.cookies].map((pair) => pair.join('=')).join('; ');
  }

  /** `url` is a path, or a URL on the site. */
  async get(url: string, options: SendOptions = {}) {
    const own = { host: new URL(this.site).host, accept: 'text/html', cookie: this.cookie };
    const path = url.startsWith(this.site) ? url.slice(this.site.length) : url;
    const headers = { ...own, ...options.headers };
    const response = await send(this.node.url, path, { ...options, headers });
    for (const line of response.headers['set-cookie'] ?? []) {
      const [, name, value] = /^([^=]+)=([^;]*)/.exec(line);
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    return response;
  }

  /** Gives the URL at the provider. */
  async begin(parameters: Record<string, string> = {}, provider = home) {
    const query = new URLSearchParams({ entityID: provider.entityId, ...parameters });
    return (await this.get(`/.permis/login?${query}`)).headers.location;
  }

  post(xml: string, path = '/.permis/saml/acs') {
    const options = postOf({ SAMLResponse: base64(xml) });
    return this.get(path, { ...options, headers: { ...options.headers, cookie: '' } });
  }

  /** Gives the refusal, or the redirect to the page that was asked for. */
  async deliver(xml: string) {
    const response = await this.post(xml);
    return response.status === 303 ? this.get(response.headers.location) : response;
  }

  async logIn(answer: Answer = {}, provider = home) {
    return this.deliver(await provider.answer(await this.begin({}, provider), answer));
  }

  async statusAt(path = '/staff') {
    return (await this.get(path)).status;
  }
}

export interface SamlOptions {
  providers?: { metadata: string }[];
  saml?: object;
  config?: object;
  siteUrls?: string[];
  files?: Files;
}

/** A gateway where /staff needs the role staff and /public needs none. */
export async function startSaml(options: SamlOptions = {}) {
  const { providers = [home], siteUrls = [SITE] } = options;
  const origin = await startOrigin();
  const metadata = providers.map((_, index) => ({ file: `idp${index}.xml` }));
  const gateway = await startGateway(
    {
      headers: {},
      authType: 'saml',
      saml: {
        entityId: ENTITY_ID,
        key: 'sp.key',
        certificate: 'sp.crt',
        metadata,
        ...options.saml,
      },
      sites: siteUrls.map((url) => ({ url, upstream: origin.url })),
      ...options.config,
    },
    {
      'policy.xml': policyXml(RULES),
      'sp.key': ownKey.keyPem,
      'sp.crt': ownKey.pem,
      ...Object.fromEntries(metadata.map(({ file }, index) => [file, providers[index].metadata])),
      ...options.files,
    },
  );
  /** The log line for a refusal page. */
  const refusalFor = ({ headers }) =>
    until(() => gateway.log.find(({ requestId }) => requestId === headers['x-request-id']));
  return { ...gateway, origin, refusalFor };
}
