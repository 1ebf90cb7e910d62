import http from 'node:http';
import https from 'node:https';
import { sizeText } from '../text/files.js';
import { DEFAULT_TIMEOUT_SECONDS, TimeoutError } from './deadline.js';
import { networkFault, EntryError } from './errors.js';

/** Unused connections close before Apache would close them, and do not outlive a reload. */
const POOL = { keepAlive: true, timeout: 4000, maxSockets: 16 };

export interface HttpOptions {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** PEM certificates, trusted in place of Node's own list. */
  readonly ca?: string | Buffer | undefined;
  /** In PEM, for a server that asks who is calling. */
  readonly client?: { readonly cert: string; readonly key: string } | undefined;
  readonly timeoutSeconds?: number | undefined;
}

export interface HttpRequest {
  readonly method: string;
  /** Already percent-encoded. */
  readonly path: string;
  readonly headers?: http.OutgoingHttpHeaders;
  readonly body?: Buffer | string;
  /** Statuses that are answers too, besides those of success. */
  readonly allow?: readonly number[];
}

export interface HttpAnswer {
  readonly status: number;
  readonly body: Buffer;
}

/** Requests to one server, bounded in time and size. Redirects are never followed. */
export class HttpClient {
  readonly #agent: http.Agent;

  constructor(
    private readonly server: URL,
    private readonly options: HttpOptions,
    private readonly maxBytes: number,
  ) {
    const isSecure = server.protocol === 'https:';
    this.#agent = isSecure
      ? new https.Agent({ ...POOL, ca: options.ca, ...options.client })
      : new http.Agent(POOL);
  }

  async send(request: HttpRequest): Promise<HttpAnswer> {
    const seconds = this.options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
    const signal = AbortSignal.timeout(Math.ceil(seconds * 1000));
    let status: number;
    try {
      const response = await this.#start(request, signal);
      status = response.statusCode ?? 0;
      if ((status >= 200 && status < 300) || request.allow?.includes(status)) {
        return { status, body: await readBody(response, this.maxBytes) };
      }
      // However long an error page is, the status is what tells of the server's health.
      response.destroy();
    } catch (error) {
      if (error instanceof EntryError) throw error;
      throw signal.aborted ? new TimeoutError(seconds) : new Error(networkFault(error));
    }
    const words = `${status} ${http.STATUS_CODES[status] ?? ''}`.trim();
    const message = `${request.method} ${request.path} was answered with ${words}`;
    throw [400, 403, 414].includes(status) ? new EntryError(message) : new Error(message);
  }

  close(): void {
    this.#agent.destroy();
  }

  #start(request: HttpRequest, signal: AbortSignal): Promise<http.IncomingMessage> {
    const { method, path, headers, body } = request;
    const { username, password = '' } = this.options;
    const auth = username === undefined ? undefined : `${username}:${password}`;
    const options = { method, path, headers, auth, signal, agent: this.#agent };
    return new Promise((resolve, reject) => {
      const transport = this.server.protocol === 'https:' ? https : http;
      let isAnswered = false;
      const outgoing = transport.request(this.server, options, (response) => {
        isAnswered = true;
        resolve(response);
      });
      outgoing.on('error', (error: NodeJS.ErrnoException) => {
        // The server closed a pooled connection just as it was taken. Every method here may repeat.
        const isStale = !isAnswered && outgoing.reusedSocket && error.code === 'ECONNRESET';
        if (isStale) resolve(this.#start(request, signal));
        else reject(error);
      });
      outgoing.end(body);
    });
  }
}

async function readBody(response: http.IncomingMessage, maxBytes: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    size += chunk.length;
    if (size > maxBytes) {
      throw new EntryError(`the answer is over the limit of ${sizeText(maxBytes)}`);
    }
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
