import { randomUUID } from 'node:crypto';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import { CONFIG_FILE, serveFolder } from '../support/gateway.js';
import { scratchFolder } from '../support/scratch.js';
import { Browser } from './browser.js';
import { example } from './servers/example.js';
import { startShibbolethSp } from './servers/shibboleth-sp.js';
import type { IdentityProvider } from './servers/simplesamlphp.js';

export interface DeploymentOptions {
  identityProviders: IdentityProvider[];
  originUrl: string;
  /** In place of examples/policy.xml. */
  policy?: string;
  /** `raw` is mod_shib's default, where the examples choose `url`. */
  encoding?: string;
  /** Directives to take out of Apache's configuration. */
  without?: string[];
}

export type Deployment = Awaited<ReturnType<typeof startDeployment>>;

/** Apache with mod_shib and then the gateway, both as examples/ configures them. */
export async function startDeployment({
  identityProviders,
  originUrl,
  policy = example('policy.xml'),
  encoding = 'url',
  without = [],
}: DeploymentOptions) {
  const secret = randomUUID();
  const config = example(CONFIG_FILE, {
    '127.0.0.1:8080': '127.0.0.1:0',
    '127.0.0.1:8081': '127.0.0.1:0',
    'http://127.0.0.1:9000': originUrl,
    'encoding: url': `encoding: ${encoding}`,
  });
  const folder = scratchFolder({ [CONFIG_FILE]: config, 'policy.xml': policy });
  const gateway = await serveFolder(folder, { PERMIS_SECRET: secret });
  const sp = await startShibbolethSp({
    identityProviders,
    gatewayUrl: gateway.url,
    secret,
    without: encoding === 'url' ? without : [...without, 'ShibRequestSetting encoding URL'],
  });

  const newBrowser = () => new Browser({ [SITE]: sp });
  /** A browser with a session at the SP. */
  async function browserOf(user: string, { entityId, password } = identityProviders[0]) {
    const browser = newBrowser();
    const query = new URLSearchParams({ entityID: entityId, target: `${SITE}/` });
    await browser.logIn(`${SITE}/Shibboleth.sso/Login?${query}`, user, password);
    if (!browser.cookieHeader(SITE).includes('_shibsession_')) {
      throw new Error(`${user} could not log in`);
    }
    return browser;
  }
  return { gateway, sp, secret, newBrowser, browserOf };
}
