import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { freePort } from '../../e2e/interop/servers/process.js';
import { send } from '../../e2e/support/http.js';
import { ENTITY_ID, home } from '../../e2e/support/saml.js';
import { scratchFolder } from '../../e2e/support/scratch.js';
import { quota } from '../../src/history/testing/policies.js';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { startNginxProxy } from '../peers/proxies.js';
import { campusPolicy, type Student } from './campus.js';
import { Load, type LoadRequest } from './load.js';
import type { Measured } from './processes.js';
import type { Registry } from './registry.js';
import { loopback, startPinnedGateway } from './servers.js';
import { logInAll } from './sessions.js';
import { BROWSER_HEADERS, encode, shibbolethHeaders } from './shibboleth-headers.js';

export const RULES = 1000;

const SECRET = randomUUID();
const DOWNLOADS = { ...quota('/downloads', 'downloads[id(S)]', 1e9), roles: ['member'] };
const POLICY = campusPolicy(RULES, '/*', [DOWNLOADS]);

/** What stands around the gateway. */
export interface Surroundings {
  readonly upstream: string;
  /** By default, a new SQLite file. */
  readonly store?: string;
  readonly certificates?: { readonly registry: Registry; readonly directory: string };
}

export type CampusGateway = Awaited<ReturnType<typeof startCampusGateway>>;

/** One configuration serves every way in. The first segment of a path chooses among them. */
export async function startCampusGateway(around: Surroundings, nodeOptions: string[] = []) {
  const { upstream, certificates, store = `sqlite:${join(scratchFolder(), 'permis.db')}` } = around;
  const servicePort = await freePort();
  const locations = [
    { path: '/' },
    { path: '/session', authType: 'saml' },
    { path: '/.permis', authType: 'saml' },
    { path: '/pulled', pullMode: certificates !== undefined },
  ];
  const config = {
    trustedProxies: ['127.0.0.1'],
    headers: { trustedFrom: ['127.0.0.1'], secret: SECRET, encoding: 'url' },
    store,
    saml: { entityId: ENTITY_ID, metadata: [{ file: 'idp.xml' }], session: { secret: SECRET } },
    ...(certificates && {
      pki: { trustAnchors: 'ca.pem', certificates: 'issuers.pem' },
      acLocations: certificates.directory,
    }),
    service: { listen: `127.0.0.1:${servicePort}` },
    sites: [{ url: SITE, upstream, locations }],
  };
  const files = { ...certificates?.registry.files, 'policy.xml': POLICY, 'idp.xml': home.metadata };
  const running = await startPinnedGateway(config, files, nodeOptions);
  return { ...around, ...running, store, serviceUrl: loopback(servicePort) };
}

/** One request for each student, and where to send it. */
export interface Traffic {
  readonly proxy: Measured;
  readonly requests: LoadRequest[];
  readonly status?: number;
}

export function withAttributes(student: Student, path = `/plain${student.ownPage}`) {
  return { path, headers: shibbolethHeaders(student, SECRET) };
}

/** The affiliation is left for certificates to give. */
function withName(student: Student, area: string, certificates: Buffer[]) {
  const headers = {
    ...shibbolethHeaders({ ...student, affiliation: [] }, SECRET),
    distinguishedName: encode([student.dn]),
    attributeCertificateAttribute: encode(certificates.map((der) => der.toString('base64'))),
  };
  return { path: area + student.ownPage, headers };
}

const WAYS = {
  attributes: (proxy, all) => ({ proxy, requests: all.map((one) => withAttributes(one)) }),

  'SAML session': async (proxy, all) => {
    const cookies = await logInAll(proxy.url, proxy.store, SECRET, all);
    const requests = all.map(({ ownPage }, index) => ({
      path: `/session${ownPage}`,
      headers: { ...BROWSER_HEADERS, Cookie: cookies[index] },
    }));
    return { proxy, requests };
  },

  'pushed chain': (proxy, all) => ({
    proxy,
    requests: all.map((one) => withName(one, '/pushed', proxy.certificates.registry.chainOf(one))),
  }),

  'pulled chain': (proxy, all) => ({
    proxy,
    requests: all.map((one) => withName(one, '/pulled', [])),
  }),

  quota: (proxy, all) => ({
    proxy,
    requests: all.map((one) => withAttributes(one, '/downloads/data.csv')),
  }),

  'forward-auth': async ({ upstream, serviceUrl, pids }, all) => {
    const nginx = await startNginxProxy(upstream, serviceUrl);
    const proxy = { url: nginx.url, pids: [...nginx.pids, ...pids] };
    return { proxy, requests: all.map((one) => withAttributes(one)) };
  },

  denial: (proxy, all) => ({
    proxy,
    requests: all.map((one) => withAttributes(one, `/plain${one.otherPage}`)),
    status: 401,
  }),
} satisfies Record<string, (gateway: CampusGateway, all: Student[]) => Traffic | Promise<Traffic>>;

export type WayIn = keyof typeof WAYS;
export const WAYS_IN = Object.keys(WAYS) as WayIn[];

/** Rejects unless the policy is in force on this way in. */
export async function trafficFor(way: WayIn, gateway: CampusGateway, students: Student[]) {
  const traffic: Traffic = await WAYS[way](gateway, students);
  const [{ path, headers }] = traffic.requests;
  const forbidden = `/${path.split('/')[1].replace('downloads', 'plain')}${students[0].otherPage}`;
  const { status } = await send(traffic.proxy.url, forbidden, { headers });
  if (status !== 401) throw new Error(`${way}: another course's page got ${status}, not 401`);
  return traffic;
}

export function loadOf({ proxy, requests, status }: Traffic, users = requests.length) {
  return new Load(proxy, requests.slice(0, users), status);
}
