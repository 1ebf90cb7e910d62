import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import { TLSSocket } from 'node:tls';
import { attempt, NameError } from '../names/errors.js';
import { parseOrigin, sameOrigin, splitUrl } from '../names/url.js';
import { connectionOptions, HOP_BY_HOP } from './header-filter.js';
import type { OriginRequest } from './origin-request.js';

const NOT_RELAYED = new Set([...HOP_BY_HOP, 'x-request-id', 'content-length']);

/** One is enough, since the pool then makes a new connection. */
export const MAX_RETRIES = 1;

/** The origin may close an idle connection just as it is reused. */
export function wasStale(sending: ClientRequest, { code }: NodeJS.ErrnoException): boolean {
  return sending.reusedSocket && (code === 'ECONNRESET' || code === 'EPIPE');
}

/** The origin's end-to-end headers as a flat list, in their own case. */
export function relayedHeaders(answer: IncomingMessage, sent: OriginRequest): string[] {
  const { rawHeaders } = answer;
  const perConnection = connectionOptions(answer.headers.connection);
  const { responseHeaders: obliged } = sent.fulfilment;
  const relayed = ['X-Request-Id', sent.id];
  for (const [name, value] of Object.entries(obliged)) relayed.push(name, value);
  for (let index = 0; index < rawHeaders.length; index += 2) {
    const name = rawHeaders[index] ?? '';
    const value = rawHeaders[index + 1] ?? '';
    const key = name.toLowerCase();
    if (NOT_RELAYED.has(key) || perConnection.includes(key) || Object.hasOwn(obliged, key))
      continue;
    const isUrl = key === 'location' || key === 'content-location';
    relayed.push(name, isUrl ? publicUrl(value, sent) : value);
  }
  // Node re-encodes a Content-Disposition that follows the length, and fails on a non-ASCII name.
  const length = answer.headers['content-length'];
  if (length !== undefined) relayed.push('Content-Length', length);
  return relayed;
}

/**
 * An origin builds a redirect from its own address, or from the site's host with its own scheme
 * and perhaps its own port. Any other URL is left alone.
 */
function publicUrl(url: string, { site, upstream }: OriginRequest): string {
  const parts = attempt(splitUrl, url.startsWith('//') ? `${upstream.origin.scheme}:${url}` : url);
  if (parts instanceof NameError) return url;
  const named = attempt((authority) => parseOrigin(parts.scheme, authority), parts.authority);
  if (named instanceof NameError || named.scheme !== upstream.origin.scheme) return url;

  const isSiteHost = named.host === site.origin.host;
  const hasPort = /:\d+$/.test(parts.authority);
  const isOwnPort = named.port === upstream.origin.port || named.port === site.origin.port;
  const isUpgradeToTls = named.scheme === 'https' && site.origin.scheme === 'http' && !isOwnPort;
  const isOwn =
    sameOrigin(named, upstream.origin) ||
    (isSiteHost && (isOwnPort || !hasPort) && !isUpgradeToTls);
  return isOwn ? site.url + parts.path + parts.rest : url;
}

/**
 * Streams the origin's answer to the client. If either side fails or goes quiet, the client's
 * connection is cut, so that part of a body cannot pass for the whole.
 * @throws if the answer cannot be relayed; nothing has then been sent.
 */
export function relayResponse(
  answer: IncomingMessage,
  response: ServerResponse,
  sent: OriginRequest,
): void {
  const { statusCode = 0, statusMessage, headers } = answer;
  const coding = headers['transfer-encoding']?.toLowerCase() ?? 'chunked';
  if (coding !== 'chunked') throw new Error('the origin used an unsupported transfer coding');
  if (statusCode < 200) throw new Error(`the origin ended with status ${statusCode}`);
  if (answer.destroyed && !answer.complete) throw new Error('the origin broke off its answer');
  response.writeHead(statusCode, statusMessage, relayedHeaders(answer, sent));
  answer.on('error', () => cut(response));

  // By then a small body has arrived whole, and can leave in one write with no timer. The answers
  // of one turn of the event loop also leave together, which keeps the processor's caches warm.
  setImmediate(() => {
    if (response.destroyed) return;
    if (answer.complete) {
      response.end(answer.read());
      return;
    }
    // Sends the head now. flushHeaders() would encode its bytes as UTF-8 a second time.
    response.write('', 'latin1');
    const idle = setTimeout(() => cut(response), sent.upstream.idleMilliseconds).unref();
    response.once('close', () => clearTimeout(idle));
    answer.on('data', () => idle.refresh()).pipe(response);
  });
}

/** An HTTP/1.0 client, such as nginx by default, would take an orderly close for the body's end. */
function cut(response: ServerResponse): void {
  const { socket, req: request } = response;
  const canReset = socket?.writable && !(socket instanceof TLSSocket);
  if (request.httpVersion === '1.0' && canReset) socket.resetAndDestroy();
  else response.destroy();
}
