import { randomUUID } from 'node:crypto';
import { send } from '../../support/http.js';
import { writeFiles } from '../../support/scratch.js';
import { generateKeyPair } from './keys.js';
import { freePort, serverFolder, startProcess } from './process.js';

export const HOME_IDP = 'https://idp.example.ac.uk/idp/shibboleth';

/** SAML's names for the attributes, by their ids in the Shibboleth SP. */
const ATTRIBUTE_NAMES = {
  eppn: 'urn:oid:1.3.6.1.4.1.5923.1.1.1.6',
  entitlement: 'urn:oid:1.3.6.1.4.1.5923.1.1.1.7',
  affiliation: 'urn:oid:1.3.6.1.4.1.5923.1.1.1.9',
  distinguishedName: 'urn:oid:2.5.4.49',
  attributeCertificateAttribute: 'urn:oid:2.5.4.58',
};

export interface ServiceProvider {
  entityId: string;
  /** Its assertion consumer service. */
  acsUrl: string;
  /** More keys of saml20-sp-remote.php, such as `assertion.encryption` and `certData`. */
  settings?: object;
}

export interface IdentityProviderOptions {
  entityId?: string;
  /** What its metadata lets it assert. */
  scopes?: string[];
  /** Each user's attributes, by id or SAML name. `eppn` is NAME@SCOPE unless given. */
  users: Record<string, Record<string, string[]>>;
  serviceProviders?: ServiceProvider[];
}

export type IdentityProvider = Awaited<ReturnType<typeof startIdentityProvider>>;

/** Debian's SimpleSAMLphp, on PHP's own web server. */
export async function startIdentityProvider({
  entityId = HOME_IDP,
  scopes = ['example.ac.uk'],
  users,
  serviceProviders = [],
}: IdentityProviderOptions) {
  const folder = serverFolder();
  const { keyFile, certificateFile, certificate } = await generateKeyPair(folder, 'idp');
  const port = await freePort();
  const url = `http://127.0.0.1:${port}`;
  const password = randomUUID();

  const accounts = Object.entries(users).map(([name, attributes]) => [
    `${name}:${password}`,
    bySamlName({ eppn: [`${name}@${scopes[0]}`], ...attributes }),
  ]);
  writePhp(folder, 'config', 'config', settings(folder, port));
  writePhp(folder, 'authsources', 'config', {
    users: { 0: 'exampleauth:UserPass', ...Object.fromEntries(accounts) },
  });
  writePhp(folder, 'saml20-idp-hosted', 'metadata', {
    [entityId]: {
      host: '__DEFAULT__',
      auth: 'users',
      privatekey: keyFile,
      certificate: certificateFile,
      scope: scopes,
      'attributes.NameFormat': 'urn:oasis:names:tc:SAML:2.0:attrname-format:uri',
    },
  });

  const registered = {};
  /** Adds or replaces SPs. It works while the IdP runs, for an SP whose port is not known before. */
  const register = (...added: ServiceProvider[]) => {
    for (const { entityId, acsUrl, settings } of added) {
      registered[entityId] = { AssertionConsumerService: acsUrl, ...settings };
    }
    writePhp(folder, 'saml20-sp-remote', 'metadata', registered);
  };
  register(...serviceProviders);

  const root = '/usr/share/simplesamlphp/www';
  const { stop } = await startProcess(
    ['php', '-d', 'display_errors=0', '-S', `127.0.0.1:${port}`, '-t', root],
    { folder, listensOn: port, env: { SIMPLESAMLPHP_CONFIG_DIR: folder } },
  );
  const { status, body: metadata } = await send(url, '/saml2/idp/metadata.php');
  if (status !== 200) throw new Error(`the IdP has no metadata:\n${metadata}`);
  return { url, entityId, password, metadata, certificate, keyFile, register, stop };
}

function bySamlName(attributes: Record<string, string[]>) {
  const released = Object.entries(attributes).filter(([, values]) => values.length > 0);
  return Object.fromEntries(released.map(([id, values]) => [ATTRIBUTE_NAMES[id] ?? id, values]));
}

function settings(folder: string, port: number) {
  return {
    baseurlpath: `http://127.0.0.1:${port}/`,
    certdir: `${folder}/`,
    datadir: `${folder}/`,
    loggingdir: `${folder}/`,
    metadatadir: `${folder}/`,
    tempdir: folder,
    attributenamemapdir: '/etc/simplesamlphp/attributemap/',
    secretsalt: randomUUID(),
    timezone: 'UTC',
    showerrors: true,
    technicalcontact_email: 'help@example.ac.uk',
    'auth.adminpassword': randomUUID(),
    'admin.checkforupdates': false,
    'logging.handler': 'file',
    'logging.logfile': 'simplesamlphp.log',
    'enable.saml20-idp': true,
    'module.enable': { core: true, saml: true, exampleauth: true },
    'metadata.sources': [{ type: 'flatfile' }],
    'store.type': 'phpsession',
    'session.phpsession.savepath': folder,
    'session.cookie.secure': false,
    'trusted.url.domains': ['www.example.ac.uk'],
  };
}

/** The values travel as JSON, so that none needs quoting as PHP. */
function writePhp(folder: string, name: string, variable: string, value: object) {
  writeFiles(folder, {
    [`${name}.json`]: JSON.stringify(value),
    [`${name}.php`]: `<?php $${variable} = json_decode(file_get_contents(__DIR__ . '/${name}.json'), true);`,
  });
}
