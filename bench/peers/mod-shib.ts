import { startApache } from '../../e2e/interop/servers/apache.js';
import { serverFolder } from '../../e2e/interop/servers/process.js';
import { startShibd } from '../../e2e/interop/servers/shibboleth-sp.js';
import { send } from '../../e2e/support/http.js';
import { home } from '../../e2e/support/saml.js';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import type { Student } from '../support/campus.js';
import type { LoadRequest } from '../support/load.js';
import { onProxyCore } from '../support/processes.js';
import { startPinned } from '../support/servers.js';
import { BROWSER_HEADERS } from '../support/shibboleth-headers.js';

/** The SP's own way for a local program to make a session. */
const EXTERNAL_AUTH = '<Handler type="ExternalAuth" Location="/ExternalAuth" acl="127.0.0.1"/>';

/** Apache with mod_shib and shibd, as a proxy. It is spared TLS, logging, and all rules but one. */
export async function startModShib(upstream: string) {
  const folder = serverFolder();
  const shibd = await onProxyCore(() => startShibd(folder, [home], EXTERNAL_AUTH));
  const apache = await startPinned((port) =>
    startApache({
      folder,
      port,
      env: shibd.env,
      modules: ['proxy', 'proxy_http', 'shib'],
      config: `Listen 127.0.0.1:${port}
        ServerName ${SITE}:443
        UseCanonicalName On
        MaxKeepAliveRequests 0
        ThreadsPerChild 64
        MaxRequestWorkers 64
        ServerLimit 1
        ShibConfig ${shibd.configFile}
        ProxyPass /Shibboleth.sso !
        ProxyPass / ${upstream}/
        <Location />
          AuthType shibboleth
          ShibRequestSetting requireSession 1
          ShibUseHeaders On
          Require shib-attr affiliation member@example.ac.uk
        </Location>
        <Location /Shibboleth.sso>
          SetHandler shib
          AuthType None
          Require all granted
        </Location>`,
    }),
  );

  const [outsider] = await logIn(apache.url, [
    { affiliation: [], entitlement: [], user: 'x@example.ac.uk' },
  ]);
  const { status } = await send(apache.url, '/', outsider);
  if (status !== 401 && status !== 403) throw new Error(`mod_shib gave a non-member ${status}`);
  return { url: apache.url, pids: [...apache.pids, shibd.pid] };
}

export async function logIn(url: string, students: Partial<Student>[]) {
  const requests: LoadRequest[] = [];
  for (const { user, affiliation, entitlement, ownPage } of students) {
    const post = {
      method: 'POST',
      headers: { 'content-type': 'text/xml' },
      body: home.assertionOf({ eppn: [user], affiliation, entitlement }),
    };
    const { body } = await send(url, '/Shibboleth.sso/ExternalAuth', post);
    const Cookie = /<Cookie>(_shibsession_[^;<]+)/.exec(body)?.[1];
    if (!Cookie) throw new Error(`mod_shib made no session: ${body}`);
    requests.push({ path: ownPage, headers: { ...BROWSER_HEADERS, Cookie } });
  }
  return requests;
}
