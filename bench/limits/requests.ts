import { join } from 'node:path';
import { asking, holding, post, TOKEN, user } from '../../e2e/support/authzen.js';
import { CONFIG_FILE, configYaml } from '../../e2e/support/gateway.js';
import { head, loggedInAs, send, sendRaw } from '../../e2e/support/http.js';
import { startOrigin } from '../../e2e/support/origin.js';
import { scratchFolder, setAside } from '../../e2e/support/scratch.js';
import { calloutRequest, postSoap, xacmlRequest } from '../../e2e/support/soap.js';
import { httpSource, parseUrlTemplate } from '../../src/credentials/sources/http.js';
import { AttributeSources } from '../../src/credentials/sources/attribute-sources.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { Gateway } from '../../src/runtime/gateway.js';
import { readMessage } from '../../src/saml/bindings.js';
import { parseMessage } from '../../src/saml/xml.js';
import { deflateRawSync } from 'node:zlib';
import { KiB, limit, MiB, nested, reading, shape, times } from './trial.js';

// The gateway runs in this process, and so under its caps.
const origin = await startOrigin(({ headers }, response) => {
  response.setHeader('x-padding', 'x'.repeat(Number(headers['x-padding'] ?? 0))).end();
});
const folder = scratchFolder({
  'policy.xml': policyXml([{ target: '/' }]),
  [CONFIG_FILE]: configYaml({
    service: { listen: '127.0.0.1:0', tokens: [{ name: 'caller', token: TOKEN }] },
    sites: [{ url: SITE, upstream: origin.url }],
  }),
});
const gateway = await Gateway.start(join(folder, CONFIG_FILE), { logLevel: 'warn' });
setAside();

type Make<T> = (size: number) => T;

function require200({ status, body = '' }: { status: number; body?: string }) {
  if (status !== 200) throw new Error(`${status} ${body}`);
}

const raw = (path: string, ...fields: string[]) =>
  head(`GET ${path} HTTP/1.1`, 'Connection: close', ...fields);
const request = (make: Make<string>) =>
  reading(async (bytes) => require200(await sendRaw(gateway.url, bytes)), make);
const json = (make: Make<unknown>, path = 'evaluation') =>
  reading(async (body) => require200(await post(gateway, path, body)), make);
const soap = (path: string, make: Make<string>) =>
  reading(async (body) => {
    const { status, message, code, decision } = await postSoap(
      gateway.serviceUrl,
      path,
      body,
      TOKEN,
    );
    if (decision !== 'Permit') throw new Error(`${status} ${code} ${message}`);
  }, make);

const QUESTION = asking(holding('staff'), 'GET', '/');
const withMember = (value: string) => JSON.stringify(QUESTION).replace(/}$/, `,"more":${value}}`);
const withRoles = (values: string[]) =>
  asking(user('ada', { roles: { eduPersonAffiliation: values } }), 'GET', '/');
const XACML = xacmlRequest({ target: '/' });
const withHeader = (xml: string) => XACML.replace('<s:Body>', `<s:Header>${xml}</s:Header>$&`);

const reputation = (make: Make<string>) => async (size: number) => {
  const { url } = await startOrigin((_, response) => response.end(make(size)));
  const read = httpSource(parseUrlTemplate(`${url}/{user}`), { timeoutSeconds: 60 });
  const settings = { trust: 1, defaults: {}, timeoutSeconds: 60, cacheSeconds: 0 };
  const sources = new AttributeSources([{ name: 'source', values: { a: 'a' }, read, ...settings }]);
  return async () => {
    const outage = (await sources.lookUp(['a'], { user: 'ada' })).outages.get('a');
    if (outage) throw new Error(outage.detail);
  };
};

const saml = (make: Make<string>) => reading(parseMessage, make);

export const trials = [
  limit(
    'Request head, bytes',
    64 * KiB,
    /^431/,
    request((n) => raw('/', `X-A: ${'a'.repeat(n - raw('/', 'X-A: ').length)}`)),
    { inside: 64 * KiB - 1, far: MiB },
  ),
  limit(
    'Answer head, bytes',
    64 * KiB,
    /^502/,
    request((n) => raw('/', `X-Padding: ${n - 100}`)),
    { inside: 64 * KiB - 1, far: 16 * MiB },
  ),
  limit(
    'Attribute values',
    1000,
    /^431/,
    reading(
      async (entitlement) =>
        require200(
          await send(gateway.url, '/', {
            headers: { REMOTE_USER: loggedInAs('staff').REMOTE_USER, entitlement },
          }),
        ),
      (count) => times(count, (n) => `${n};`),
    ),
    { far: 10_000 },
  ),
  limit(
    'Path segments',
    256,
    /^400/,
    request((n) => raw('/a'.repeat(n))),
  ),
  shape(
    'Dot segments in a path',
    7000,
    request((n) => raw('/a/%2e%2e'.repeat(n))),
  ),
  shape(
    'Query parameters',
    30_000,
    request((n) => raw(`/?${'a&'.repeat(n)}`)),
  ),
  shape(
    'Spaces in a list of headers',
    60_000,
    request((n) => raw('/', `Connection: a${' '.repeat(n)}b`)),
  ),
  shape(
    'Cookies',
    12_000,
    request((n) => raw('/', `Cookie: ${'a=b; '.repeat(n)}`)),
  ),

  limit(
    'AuthZEN body, bytes',
    MiB,
    /^413/,
    json((n) => JSON.stringify(QUESTION).padEnd(n)),
    { far: 2 * MiB },
  ),
  limit(
    'AuthZEN body, nesting',
    16,
    /more than 16/,
    json((n) => withMember(nested(n, '[', ']'))),
    { far: 500_000 },
  ),
  limit(
    'AuthZEN body, values',
    20_000,
    /more than 20000/,
    json((n) => withMember(`[${Array(n - 14).fill(0)}]`)),
    { far: 500_000 },
  ),
  limit(
    'AuthZEN environment, characters',
    65_536,
    /^400/,
    json((n) => ({ ...QUESTION, context: { a: 'x'.repeat(n - 1) } })),
    { inside: 65_500, far: 1_000_000 },
  ),
  limit(
    'AuthZEN roles of a type',
    1000,
    /^400/,
    json((count) => withRoles(Array(count).fill('staff'))),
    { far: 19_000 },
  ),
  limit(
    'AuthZEN role, characters',
    2048,
    /^400/,
    json((n) => withRoles(['x'.repeat(n)])),
  ),
  limit(
    'AuthZEN batch',
    500,
    /at most 500/,
    json((n) => ({ ...QUESTION, evaluations: Array(n).fill({}) }), 'evaluations'),
    { far: 19_000 },
  ),
  shape(
    'AuthZEN batch whose items share 18,000 values',
    500,
    json(
      (n) => ({
        ...QUESTION,
        context: { a: Array(18_000).fill('x') },
        evaluations: Array(n).fill({}),
      }),
      'evaluations',
    ),
  ),

  limit(
    'SOAP message, bytes',
    256 * KiB,
    /^413/,
    soap('/xacml', (n) => XACML.padEnd(n)),
    { far: 2 * MiB },
  ),
  limit(
    'SOAP message, nesting',
    64,
    /more than 64/,
    soap('/xacml', (n) => withHeader(nested(n - 2, '<a>', '</a>'))),
  ),
  limit(
    'SOAP message, nodes',
    10_000,
    /more than 10000/,
    soap('/xacml', (n) => withHeader('<a/>'.repeat(n - 50))),
    { inside: 9999, far: 60_000 },
  ),
  limit(
    'Call-out, actions',
    32,
    /1 to 32/,
    soap('/saml', (n) => calloutRequest({ target: SITE, actions: Array(n).fill('GET') })),
    { far: 1000 },
  ),

  limit(
    'SAML message, bytes once inflated',
    512 * KiB,
    /inflated/,
    reading(
      (url) => readMessage({ method: 'GET', url } as never, 'SAMLRequest', 'a'),
      (n) =>
        `/?SAMLRequest=${encodeURIComponent(deflateRawSync('<a/>'.padEnd(n)).toString('base64'))}`,
    ),
    { far: 32 * MiB },
  ),
  limit(
    'SAML message, elements',
    2500,
    /more than 2500/,
    saml((n) => `<a>${'<b/>'.repeat(n - 1)}</a>`),
  ),
  limit(
    'SAML message, attributes',
    6000,
    /more than 6000/,
    saml((n) => `<a${n % 3 ? ' a=""' : ''}>${'<b c="" d="" e=""/>'.repeat(n / 3)}</a>`),
    { far: 60_000 },
  ),
  limit(
    'SAML message, attributes on one element',
    32,
    /more than 32/,
    saml((count) => `<a${times(count, (n) => ` a${n}=""`)}/>`),
  ),
  limit(
    'SAML message, nesting',
    32,
    /more than 32/,
    saml((n) => nested(n, '<a>', '</a>')),
  ),

  limit(
    'Attribute source, bytes',
    64 * KiB,
    /limit of 64 KiB/,
    reputation((n) => '{"a":1}'.padEnd(n)),
  ),
  limit(
    'Attribute source, items',
    100,
    /more than 100/,
    reputation((n) => `{"a":[${Array(n).fill(1)}]}`),
  ),
  limit(
    'Attribute source, characters',
    1024,
    /1024 characters/,
    reputation((n) => `{"a":"${'x'.repeat(n)}"}`),
    { far: 60_000 },
  ),
].flat();
