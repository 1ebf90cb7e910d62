// Stands in for gateway/forwarder.ts. It is only for measuring: it takes no request body, cannot
// retry, and holds an answer whole, so what it gains is the most that undici could.
import { Buffer } from 'node:buffer';
import { setImmediate } from 'node:timers';
import { Pool } from 'undici';
import { relayedHeaders } from '../../dist/gateway/origin-response.js';
import { refusal } from '../../dist/gateway/refusal.js';
import { formatOrigin } from '../../dist/names/url.js';

const pools = new Map();

export function forward({ method }, response, outgoing, fail) {
  const { upstream, path } = outgoing;
  if (!pools.has(upstream)) pools.set(upstream, new Pool(formatOrigin(upstream.origin)));
  const headers = [];
  for (const [name, value] of outgoing.headers) headers.push(name, value);
  const chunks = [];
  pools.get(upstream).dispatch(
    { method, path, headers, headersTimeout: upstream.answerMilliseconds },
    {
      onConnect: (abort) => response.on('close', () => response.writableFinished || abort()),
      onHeaders(status, raw, _resume, message) {
        const rawHeaders = raw.map((bytes) => bytes.latin1Slice());
        const valueOf = (name) => {
          const at = rawHeaders.findIndex((field, index) => index % 2 === 0 && field === name);
          return at === -1 ? undefined : rawHeaders[at + 1];
        };
        const known = {
          connection: valueOf('Connection'),
          'content-length': valueOf('Content-Length'),
        };
        response.writeHead(
          status,
          message,
          relayedHeaders({ rawHeaders, headers: known }, outgoing),
        );
      },
      onData: (chunk) => chunks.push(chunk) > 0,
      onComplete: () => setImmediate(() => response.end(Buffer.concat(chunks))),
      onError: (error) => response.destroyed || fail(refusal('origin-unavailable', error.message)),
    },
  );
}
