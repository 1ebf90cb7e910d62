import { fileURLToPath } from 'node:url';
import { startCaddy } from '../../e2e/interop/servers/caddy.js';
import { startNginx } from '../../e2e/interop/servers/nginx.js';
import { freePort, serverFolder, startProcess } from '../../e2e/interop/servers/process.js';
import { CONNECTIONS } from '../support/load.js';
import { startPinned } from '../support/servers.js';

const BARE_PROXY = fileURLToPath(new URL('bare-proxy.js', import.meta.url));

/** Proxies that judge nothing. All keep their connections to the origin. */
export const PLAIN_PROXIES = {
  nginx: (upstream: string) => startNginxProxy(upstream),

  Caddy: (upstream: string) =>
    startPinned(async (port) =>
      startCaddy({
        folder: serverFolder(),
        // The port for TLS, which goes unused.
        port: await freePort(),
        listensOn: port,
        config: `http://:${port} {
          reverse_proxy ${upstream}
        }`,
      }),
    ),

  'http-proxy': (upstream: string) =>
    startPinned((port) =>
      startProcess([process.execPath, BARE_PROXY, `${port}`, upstream], {
        folder: serverFolder(),
        listensOn: port,
      }),
    ),
};

/** Given the gateway's service port, it asks there about each request. */
export function startNginxProxy(upstream: string, serviceUrl?: string) {
  const pool = (name: string, url: string) => `upstream ${name} {
    server ${new URL(url).host};
    keepalive ${CONNECTIONS};
    keepalive_requests 100000000;
  }`;
  const asking = `auth_request /.permis-auth;
    location = /.permis-auth {
      internal;
      proxy_pass http://gateway/auth/nginx;
      proxy_set_header Connection "";
      proxy_set_header X-Original-Method $request_method;
      proxy_set_header X-Original-URL https://$host$request_uri;
    }`;
  return startPinned((port) => {
    const config = `${pool('origin', upstream)} ${serviceUrl ? pool('gateway', serviceUrl) : ''}
      server {
        listen 127.0.0.1:${port};
        keepalive_requests 100000000;
        underscores_in_headers on;
        proxy_http_version 1.1;
        proxy_set_header Connection "";
        location / { proxy_pass http://origin; }
        ${serviceUrl ? asking : ''}
      }`;
    return startNginx({ folder: serverFolder(), port, config });
  });
}
