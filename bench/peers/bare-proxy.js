// The baseline: http-proxy with keep-alive, and nothing else.
import http from 'node:http';
import { URL } from 'node:url';
import httpProxy from 'http-proxy';

const [port, upstream] = process.argv.slice(2);
const { hostname, port: upstreamPort } = new URL(upstream);

httpProxy
  .createProxyServer({
    // Given a string, the library would parse it again for every request.
    target: { host: hostname, port: upstreamPort },
    agent: new http.Agent({ keepAlive: true }),
  })
  .on('error', (_error, _request, response) => response.destroy())
  .listen(Number(port), '127.0.0.1');
