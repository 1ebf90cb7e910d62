import { hashSync } from 'bcryptjs';
import { randomUUID } from 'node:crypto';
import { Authority } from '../../../src/issuing/testing/pki.js';
import { startApache } from './apache.js';
import { freePort, letWorkerWrite, serverFolder } from './process.js';

/** An empty WebDAV collection in Apache, behind TLS and a password. */
export async function startModDav() {
  const ca = Authority.root();
  const own = ca.certify('cn=dav', { hosts: ['127.0.0.1'], key: 'ec' });
  const account = { username: 'gateway', password: randomUUID() };
  const folder = serverFolder({
    'server.pem': own.pem + own.keyPem,
    htpasswd: `${account.username}:${hashSync(account.password, 4)}\n`,
  });
  const [store, locks] = [serverFolder(), serverFolder()];
  [store, locks].forEach(letWorkerWrite);
  const port = await freePort();
  const config = `
    Listen 127.0.0.1:${port}
    SSLEngine on
    SSLCertificateFile server.pem
    DavLockDB ${locks}/db
    DocumentRoot ${folder}
    Alias /acs ${store}
    <Directory ${store}>
      Dav On
      AuthType Basic
      AuthName certificates
      AuthUserFile htpasswd
      Require valid-user
    </Directory>`;
  const modules = ['ssl', 'alias', 'dav', 'dav_fs', 'auth_basic', 'authn_file', 'authz_user'];
  await startApache({ folder, port, modules, config });
  return { url: `https://127.0.0.1:${port}/acs`, account, ca: ca.pem };
}
