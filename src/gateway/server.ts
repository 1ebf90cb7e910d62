import { randomUUID } from 'node:crypto';
import http, { IncomingMessage, ServerResponse, STATUS_CODES } from 'node:http';
import https from 'node:https';
import type { Socket } from 'node:net';
import type { TlsOptions } from 'node:tls';
import type { Observer } from './admission.js';
import { Connections, SERVER_OPTIONS, type OnCut } from './connections.js';
import { recordOfUnreadable } from './decision-record.js';
import { handle, type Entrance } from './handler.js';
import { linger } from './leftovers.js';
import { renderRefusal } from './refusal-page.js';
import { refusal, type RefusalReason } from './refusal.js';
import type { Routing } from './visit.js';

const PARSER_FAULTS: Readonly<Record<string, RefusalReason>> = {
  HPE_HEADER_OVERFLOW: 'headers-too-large',
  ERR_HTTP_REQUEST_TIMEOUT: 'request-timeout',
};

/** Node hands over the socket for any `Upgrade`. One such as h2c should be served as plain HTTP. */
class Request extends IncomingMessage {
  declare asksToUpgrade: boolean | null;

  get upgrade(): boolean {
    if (!this.asksToUpgrade) return false;
    const { upgrade, 'content-length': length = '0', 'transfer-encoding': coding } = this.headers;
    const isWebSocket = this.method === 'GET' && upgrade?.toLowerCase() === 'websocket';
    return this.method === 'CONNECT' || (isWebSocket && length === '0' && coding === undefined);
  }

  set upgrade(value: boolean | null) {
    this.asksToUpgrade = value;
  }
}

/** The listening side of the proxy. */
export class GatewayServer {
  readonly listener: http.Server | https.Server;
  readonly connections: Connections;

  constructor(
    /** Assigning to this swaps the configuration. A request keeps the one that it began with. */
    public routing: Routing,
    private readonly observer: Observer,
    tls: TlsOptions | undefined,
    onCut: OnCut,
  ) {
    const options = {
      ...SERVER_OPTIONS,
      IncomingMessage: Request,
      insecureHTTPParser: false,
      // The handler refuses it, with a reason and a log line.
      requireHostHeader: false,
      // An upload may take any time while it makes progress; the forwarder watches for that.
      requestTimeout: 0,
    };
    this.listener = tls ? https.createServer({ ...options, ...tls }) : http.createServer(options);
    this.connections = new Connections(this.listener, onCut);
    this.listener
      .on('request', this.#enter.bind(this, 'request'))
      .on('checkContinue', this.#enter.bind(this, 'expects-continue'))
      .on('checkExpectation', this.#enter.bind(this, 'request'))
      .on('upgrade', this.#upgrade.bind(this))
      .on('connect', this.#upgrade.bind(this))
      .on('clientError', this.#refuseUnparsed.bind(this));
  }

  useCertificate(tls: TlsOptions): void {
    if (this.listener instanceof https.Server) this.listener.setSecureContext(tls);
  }

  #enter(entrance: Entrance, request: IncomingMessage, response: ServerResponse): void {
    // Node's parser drops whatever it read together with an offer to upgrade, even a declined one.
    if (request instanceof Request && request.asksToUpgrade) response.shouldKeepAlive = false;
    this.connections.inTurn(response, () => {
      void handle(request, response, entrance, this.routing, this.observer);
    });
  }

  #upgrade(request: IncomingMessage, _socket: unknown, head: Buffer): void {
    const { socket } = request;
    socket.on('error', () => socket.destroy());
    if (!this.connections.upgrade(socket)) {
      socket.destroy();
      return;
    }
    socket.unshift(head);

    const response = new ServerResponse(request);
    response.shouldKeepAlive = false;
    response.assignSocket(socket);
    // Node no longer does these for a socket that it has handed over.
    socket.on('drain', () => response.emit('drain'));
    response.once('finish', () => linger(socket));
    this.#enter('upgrade', request, response);
  }

  #refuseUnparsed(error: NodeJS.ErrnoException, socket: Socket): void {
    if (socket.writableEnded) return;
    const code = error.code ?? '';
    const isUnreadable = code.startsWith('HPE_') || code in PARSER_FAULTS;
    const current = this.connections.unfinishedOn(socket);
    const isMidAnswer = current && (current.headersSent || current.req.complete || !current.socket);
    if (!isUnreadable || !socket.writable || socket.bytesRead === 0 || isMidAnswer) {
      socket.destroy();
      return;
    }
    const id = randomUUID();
    const cause = refusal(PARSER_FAULTS[code] ?? 'malformed-request', error.message);
    const { address } = this.routing.peers.peerOf(socket);
    this.observer.decided(recordOfUnreadable(id, address, cause), 0);

    const { headers, body } = renderRefusal(cause, id);
    const fields = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
    const status = `HTTP/1.1 ${cause.status} ${STATUS_CODES[cause.status] ?? ''}\r\n`;
    socket.write(`${status}${fields.join('')}Connection: close\r\n\r\n${body}`);
    linger(socket);
  }
}
