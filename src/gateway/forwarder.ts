import type { ClientRequest, IncomingMessage, ServerResponse } from 'node:http';
import type { Stream } from 'node:stream';
import { withoutBrackets } from '../names/url.js';
import { messageOf } from '../text/phrases.js';
import { whenConcluded, type Forwarding } from './conclusion.js';
import { MAX_HEADER_BYTES } from './header-filter.js';
import { httpProxy } from './http-proxy.js';
import { discardBody } from './leftovers.js';
import { MAX_RETRIES, relayResponse, wasStale } from './origin-response.js';
import { refusal, type Refusal } from './refusal.js';

const SAFE_TO_REPEAT = new Set(['GET', 'HEAD', 'OPTIONS', 'PROPFIND']);

// `toProxy` and `ignorePath` keep the library from reading the path, which it would alter.
const proxy = httpProxy.createProxyServer({
  toProxy: true,
  ignorePath: true,
  selfHandleResponse: true,
});
// Each exchange listens to its own origin request. Without a listener here, the library throws.
proxy.on('error', () => undefined);

/**
 * Sends a permitted request to its origin and relays the answer. `fail` is called at most once,
 * and only while the client can still be told.
 */
export function forward(
  request: IncomingMessage,
  response: ServerResponse,
  outgoing: Forwarding,
  fail: (refusal: Refusal) => void,
): void {
  new Exchange(request, response, outgoing, fail).send();
}

class Exchange {
  readonly #contentLength: string | undefined;
  readonly #isChunked: boolean;
  readonly #deadline: NodeJS.Timeout;
  #sending: ClientRequest | undefined;
  #isWaiting = true;
  #retries = MAX_RETRIES;

  constructor(
    private readonly request: IncomingMessage,
    private readonly response: ServerResponse,
    private readonly outgoing: Forwarding,
    private readonly fail: (refusal: Refusal) => void,
  ) {
    this.#contentLength = request.headers['content-length'];
    this.#isChunked = request.headers['transfer-encoding'] !== undefined;
    this.#deadline = setTimeout(() => this.#timeOut(), outgoing.upstream.answerMilliseconds);
    response.on('close', () => {
      // Otherwise a client could escape what follows a success, by leaving once it has asked.
      if (this.#isWaiting && outgoing.fulfilment.isOpen && this.#sending?.writableEnded) return;
      this.#stopWaiting();
      // The library leaves the origin's socket open when the client goes.
      if (!response.writableFinished || !this.#sending?.writableEnded) this.#sending?.destroy();
      if (!request.complete) discardBody(request);
    });
  }

  get #hasBody(): boolean {
    return this.#isChunked || Number(this.#contentLength ?? 0) > 0;
  }

  send(): void {
    const { origin, agent } = this.outgoing.upstream;
    // The library would copy all of the client's. The origin's are set once it has made its request.
    this.request.headers = {};
    proxy.web(this.request, this.response, {
      agent,
      target: {
        protocol: `${origin.scheme}:`,
        host: withoutBrackets(origin.host),
        port: origin.port,
      },
      // It pipes `buffer` before anything is written, whereas its proxyReq event can come too late.
      buffer: { pipe: (sending: ClientRequest) => this.#write(sending) } as unknown as Stream,
    });
  }

  #write(sending: ClientRequest): void {
    this.#sending = sending;
    Object.assign(sending, { path: this.outgoing.path, maxHeaderSize: MAX_HEADER_BYTES });
    for (const [name, value] of this.outgoing.headers) sending.setHeader(name, value);
    sending.on('response', (answer) => {
      this.#retries = 0;
      clearTimeout(this.#deadline);
      const relay = (): void => this.#relay(answer);
      whenConcluded(this.outgoing, answer.statusCode ?? 0, relay, (cause) => this.#giveUp(cause));
    });
    sending.on('error', (error) => this.#retryOrFail(sending, error));
    sending.on('upgrade', (_answer, socket) => {
      socket.destroy();
      this.#giveUp(refusal('origin-unavailable', 'the origin switched protocols unasked'));
    });

    // The library declares a chunked DELETE or OPTIONS empty and still sends its body, which the
    // origin would read as a second, unjudged request. So the framing is set here, after it.
    if (this.#isChunked) {
      sending.removeHeader('content-length');
      sending.setHeader('transfer-encoding', 'chunked');
    } else if (this.#contentLength !== undefined) {
      sending.setHeader('content-length', this.#contentLength);
    }
    if (this.#hasBody) {
      this.request.on('data', () => this.#isWaiting && this.#deadline.refresh()).pipe(sending);
      return;
    }
    sending.end();
    // If the client left with its request unread, the library would hang up on the origin.
    if (this.outgoing.fulfilment.isOpen) this.request.resume();
  }

  #relay(answer: IncomingMessage): void {
    if (!this.#isWaiting) return;
    try {
      if (this.request.socket.destroyed) throw new Error('the client has gone');
      relayResponse(answer, this.response, this.outgoing);
      this.#stopWaiting();
    } catch (error) {
      this.#giveUp(refusal('origin-unavailable', messageOf(error)));
    }
  }

  #retryOrFail(sending: ClientRequest, error: NodeJS.ErrnoException): void {
    if (!this.#isWaiting || sending !== this.#sending) return;
    const isRepeatable =
      !this.#hasBody && SAFE_TO_REPEAT.has(sending.method) && !this.request.socket.destroyed;
    if (wasStale(sending, error) && isRepeatable && this.#retries-- > 0) this.send();
    else this.#giveUp(refusal('origin-unavailable', error.message || error.code));
  }

  #timeOut(): void {
    const isClientSlow =
      this.#hasBody && !this.request.complete && !this.#sending?.writableNeedDrain;
    if (isClientSlow) this.response.shouldKeepAlive = false;
    this.#giveUp(refusal(isClientSlow ? 'request-timeout' : 'origin-timeout'));
  }

  #giveUp(cause: Refusal): void {
    if (!this.#isWaiting) return;
    this.#stopWaiting();
    this.#sending?.destroy();
    if (!this.request.socket.destroyed) this.fail(cause);
  }

  #stopWaiting(): void {
    this.#isWaiting = false;
    clearTimeout(this.#deadline);
  }
}
