import { join } from 'node:path';
import { SITE } from '../../../src/policy/testing/policy-xml.js';
import { writeFiles } from '../../support/scratch.js';
import { startApache } from './apache.js';
import { example } from './example.js';
import { generateKeyPair } from './keys.js';
import { freePort, serverFolder, startProcess } from './process.js';
import type { IdentityProvider } from './simplesamlphp.js';

const ENTITY_ID = `${SITE}/shibboleth`;
const HOST = new URL(SITE).host;

export interface ShibbolethOptions {
  /** The first is where users are sent by default. */
  identityProviders: IdentityProvider[];
  gatewayUrl: string;
  secret: string;
  /** Directives to take out of the example, to show what they are for. */
  without?: string[];
}

/** shibd, and examples/apache-shibboleth.conf. Reach it as SITE, through a Browser's `routes`. */
export async function startShibbolethSp(options: ShibbolethOptions) {
  const { identityProviders, gatewayUrl, secret, without = [] } = options;
  const folder = serverFolder();
  for (const idp of identityProviders) {
    idp.register({ entityId: ENTITY_ID, acsUrl: `${SITE}/Shibboleth.sso/SAML2/POST` });
  }
  const { keys, configFile, env } = await startShibd(folder, identityProviders);

  const port = await freePort();
  const site = example('apache-shibboleth.conf', {
    '*:443': `127.0.0.1:${port}`,
    'http://127.0.0.1:8080': gatewayUrl,
    [`/etc/ssl/certs/${HOST}.pem`]: keys.certificateFile,
    [`/etc/ssl/private/${HOST}.key`]: keys.keyFile,
    ...Object.fromEntries(without.map((directive) => [directive, ''])),
  });
  await startApache({
    folder,
    port,
    env: { ...env, PERMIS_SECRET: secret },
    modules: ['ssl', 'headers', 'proxy', 'proxy_http', 'shib'],
    config: `Listen 127.0.0.1:${port}\nShibConfig ${configFile}\n${site}`,
  });
  return { url: `https://127.0.0.1:${port}`, ca: keys.certificate };
}

type Known = Pick<IdentityProvider, 'entityId' | 'metadata'>[];

/** Gives what Apache's half of the SP needs. `handlers` is XML for the Sessions element. */
export async function startShibd(folder: string, identityProviders: Known, handlers = '') {
  const keys = await generateKeyPair(folder, HOST);
  writeFiles(folder, {
    ...Object.fromEntries(identityProviders.map((idp, at) => [`idp-${at}.xml`, idp.metadata])),
    'shibboleth2.xml': shibbolethXml(folder, identityProviders, keys, handlers),
    'attribute-map.xml': example('attribute-map.xml'),
    'console.logger': LOGGER,
  });
  const configFile = join(folder, 'shibboleth2.xml');
  const env = {
    SHIBSP_LOGGING: join(folder, 'console.logger'),
    SHIBSP_LOGDIR: folder,
    SHIBSP_RUNDIR: folder,
    SHIBSP_CACHEDIR: folder,
  };
  const listensOn = join(folder, 'shibd.sock');
  const command = ['shibd', '-F', '-f', '-c', configFile];
  const { pid } = await startProcess(command, { folder, listensOn, env });
  return { pid, keys, configFile, env };
}

/** Debian's own attribute map and filter, as a new installation has them. */
function shibbolethXml(
  folder: string,
  idps: Known,
  { keyFile, certificateFile },
  handlers: string,
) {
  const metadata = idps.map(
    (_, index) => `<MetadataProvider type="XML" path="${folder}/idp-${index}.xml"/>`,
  );
  return `<SPConfig xmlns="urn:mace:shibboleth:3.0:native:sp:config">
    <OutOfProcess logger="${folder}/console.logger"/>
    <InProcess logger="${folder}/console.logger"/>
    <UnixListener address="${folder}/shibd.sock"/>
    <ApplicationDefaults entityID="${ENTITY_ID}" REMOTE_USER="eppn subject-id pairwise-id persistent-id">
      <Sessions relayState="ss:mem" handlerSSL="true" cookieProps="https" redirectLimit="exact">
        <SSO entityID="${idps[0].entityId}">SAML2</SSO>
        <Logout>Local</Logout>
        ${handlers}
      </Sessions>
      <Errors supportContact="help@example.ac.uk"/>
      ${metadata.join('\n')}
      <AttributeExtractor type="XML" path="/etc/shibboleth/attribute-map.xml"/>
      <AttributeExtractor type="XML" path="${folder}/attribute-map.xml"/>
      <AttributeFilter type="XML" path="/etc/shibboleth/attribute-policy.xml"/>
      <CredentialResolver type="File" key="${keyFile}" certificate="${certificateFile}"/>
    </ApplicationDefaults>
    <SecurityPolicyProvider type="XML" path="/etc/shibboleth/security-policy.xml"/>
    <ProtocolProvider type="XML" path="/etc/shibboleth/protocols.xml"/>
  </SPConfig>`;
}

const LOGGER = `log4j.rootCategory=WARN, console
log4j.appender.console=org.apache.log4j.ConsoleAppender
log4j.appender.console.layout=org.apache.log4j.BasicLayout
`;
