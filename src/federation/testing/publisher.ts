import { hash } from 'node:crypto';
import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { onCleanUp } from '../../../e2e/support/scratch.js';

type Page = string | Buffer | number | http.RequestListener;

/** A federation's web server. A page is a document, a status or a handler, and can be changed. */
export async function startPublisher(pages: Record<string, Page> = {}) {
  const requests: { path: string; status: number }[] = [];
  const server = http.createServer((request, response) => {
    const page = pages[request.url] ?? 404;
    if (typeof page === 'function') page(request, response);
    else if (typeof page === 'number') response.writeHead(page).end();
    else {
      const etag = `"${hash('sha256', page)}"`;
      if (request.headers['if-none-match'] === etag) response.writeHead(304).end();
      else response.writeHead(200, { etag }).end(page);
    }
    requests.push({ path: request.url, status: response.statusCode });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onCleanUp(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, pages, requests };
}

export function recordingLog() {
  const lines: Record<string, unknown>[] = [];
  const at = (level: string) => (facts: object, text: string) =>
    void lines.push({ level, text, ...facts });
  return { lines, info: at('info'), warn: at('warn'), error: at('error') };
}
