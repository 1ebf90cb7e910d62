import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { escapeHtml } from '../../../text/html.js';

/** Enough of a WebDAV server, in memory. Its one collection at the start is /acs/. */
export class FakeWebDav {
  /** By decoded path. That of a collection ends in a slash. */
  readonly resources = new Map<string, Buffer | string>([['/acs/', '']]);
  readonly requests: { method: string; url: string; authorization: string | undefined }[] = [];
  /** Answers in the server's place. */
  override: http.RequestListener | undefined;
  readonly #server = http.createServer(async (request, response) => {
    const { method, url, headers } = request;
    this.requests.push({ method, url, authorization: headers.authorization });
    if (this.override) return this.override(request, response);
    const [status, body] = this.#answer(method, decodeURIComponent(url), await buffer(request));
    response.writeHead(status).end(body);
  });
  origin = '';
  url = '';

  static async start() {
    const fake = new FakeWebDav();
    await once(fake.#server.listen(0, '127.0.0.1'), 'listening');
    fake.origin = `http://127.0.0.1:${(fake.#server.address() as AddressInfo).port}`;
    fake.url = `${fake.origin}/acs`;
    return fake;
  }

  /** Adds a file, and the collections above it. */
  put(path: string, content: Buffer | string) {
    for (const { index } of path.matchAll(/\//g)) this.resources.set(path.slice(0, index + 1), '');
    this.resources.set(path, content);
  }

  stop() {
    this.#server.close().closeAllConnections();
  }

  #answer(method: string, path: string, body: Buffer): [number, (Buffer | string)?] {
    if (method === 'PUT' || method === 'MKCOL') {
      if (!this.resources.has(parentOf(path))) return [409];
      if (method === 'MKCOL' && this.resources.has(path)) return [405];
      this.resources.set(path, body);
      return [201];
    }
    if (!this.resources.has(path)) return [404];
    if (method === 'GET') return [200, this.resources.get(path)];
    if (method === 'DELETE') return [this.resources.delete(path) ? 204 : 404];
    const members = [...this.resources.keys()].filter((each) => parentOf(each) === path);
    const encode = (each: string) => each.split('/').map(encodeURIComponent).join('/');
    return [207, multistatus([path, ...members].map(encode))];
  }
}

const parentOf = (path: string) => path.replace(/[^/]+\/?$/, '');

export function multistatus(hrefs: string[]) {
  const responses = hrefs.map((href) => {
    const type = `<resourcetype>${href.endsWith('/') ? '<collection/>' : ''}</resourcetype>`;
    return `<response><href>${escapeHtml(href)}</href><propstat><prop>${type}</prop></propstat></response>`;
  });
  return `<multistatus xmlns="DAV:">${responses.join('')}</multistatus>`;
}
