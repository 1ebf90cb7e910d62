import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { startGateway } from './gateway.js';
import type { SendOptions } from './http.js';
import { startOrigin } from './origin.js';
import type { Files } from './scratch.js';

const LOGGED_IN = '<PRESENT><Environment Parameter="subject" Type="String"/></PRESENT>';

export const LOGIN_POLICY = policyXml([
  { target: '/public' },
  { target: '/private', condition: LOGGED_IN },
]);

export function basic(name: string, password: string) {
  const token = Buffer.from(`${name}:${password}`).toString('base64');
  return { headers: { authorization: `Basic ${token}` } };
}

/** A site whose /private is for anyone who has logged in. */
export async function startWithLogin(config: object, files: Files = {}) {
  const origin = await startOrigin();
  const locations = [{ path: '/' }, { path: '/unguarded', authorisation: 'off' }];
  const sites = [{ url: SITE, upstream: origin.url, locations }];
  const gateway = await startGateway(
    { sites, ...config },
    { 'policy.xml': LOGIN_POLICY, ...files },
  );
  const statusOf = async (options: SendOptions) => (await gateway.send('/private', options)).status;
  return { gateway, origin, statusOf };
}
