import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { MAX_HEADER_BYTES } from './header-filter.js';
import { linger } from './leftovers.js';
import { breakOff, StallWatch } from './stall.js';

const MAX_PIPELINED_REQUESTS = 100;
const SWEEP_MILLISECONDS = 50;
const CHECK_MILLISECONDS = 1000;
/** How many connections are looked at for one that can give up its place. */
const MAX_CANDIDATES = 256;

/** What both ports are made with. */
export const SERVER_OPTIONS = {
  maxHeaderSize: MAX_HEADER_BYTES,
  handshakeTimeout: 30_000,
  connectionsCheckingInterval: CHECK_MILLISECONDS,
  // Longer than the idle time of nginx and common load balancers, so that they close first.
  keepAliveTimeout: 75_000,
};

export interface ConnectionLimits {
  readonly max: number;
  readonly headersSeconds: number;
  readonly stallSeconds: number;
}

export type CutReason = 'displaced' | 'no-room' | 'stalled';
export type OnCut = (reason: CutReason) => void;

interface Connection {
  latest: ServerResponse | undefined;
  /** Pipelined requests whose turn has not come. */
  waiting: number;
  isUpgraded: boolean;
  /** It has had a request since it was last looked at for its place. */
  wasUsed: boolean;
  readonly stall: StallWatch;
}

/** A server's open connections, including those that Node's own bookkeeping leaves out. */
export class Connections {
  /** Those that have longest been neither new nor looked at come first. */
  readonly #open = new Map<Socket, Connection>();
  readonly #check = setInterval(() => this.#cutStalled(), CHECK_MILLISECONDS).unref();
  #limits = { max: Infinity, stallSeconds: Infinity };
  #isClosing = false;

  constructor(
    private readonly server: Server,
    private readonly onCut: OnCut,
  ) {
    // Past its default count Node drops headers silently. Their size is limit enough.
    server.maxHeadersCount = 0;
    server.on('connection', (socket: Socket) => {
      if (this.#open.size < this.#limits.max || this.#makeRoom()) this.#add(socket);
      else this.#cut(socket, 'no-room');
    });
    // After its handshake, a wrapped socket takes the place of the bare one.
    server.on('secureConnection', (socket: Socket & { _parent: Socket }) => {
      this.#open.delete(socket._parent);
      this.#add(socket);
    });
  }

  limit(limits: ConnectionLimits): void {
    this.#limits = limits;
    this.server.headersTimeout = Math.ceil(limits.headersSeconds * 1000);
  }

  /**
   * Calls `serve` once the connection's earlier requests are answered. Node would start them all
   * together: they could overtake each other, and none but the first would see the client leave.
   */
  inTurn(response: ServerResponse, serve: () => void): void {
    const { socket } = response.req;
    const connection = this.#open.get(socket);
    if (!connection || !socket.writable) return;
    connection.latest = response;
    connection.wasUsed = true;
    if (this.#isClosing) response.shouldKeepAlive = false;

    if (response.socket) serve();
    else if (++connection.waiting > MAX_PIPELINED_REQUESTS) socket.destroy();
    else {
      response.once('socket', () => {
        connection.waiting--;
        process.nextTick(serve);
      });
    }
  }

  /** The latest response on a connection, unless it has been sent whole. */
  unfinishedOn(socket: Socket): ServerResponse | undefined {
    const latest = this.#open.get(socket)?.latest;
    return latest?.socket === null && latest.writableFinished ? undefined : latest;
  }

  /** False if the connection cannot be given over to another protocol now. */
  upgrade(socket: Socket): boolean {
    const connection = this.#open.get(socket);
    if (!connection || this.#isClosing || this.unfinishedOn(socket)) return false;
    connection.isUpgraded = true;
    return true;
  }

  /** Stops accepting, lets requests in flight finish, and cuts what is left after the grace. */
  async close(graceMilliseconds: number): Promise<void> {
    this.#isClosing = true;
    for (const { latest } of this.#open.values()) if (latest) latest.shouldKeepAlive = false;
    const sweep = setInterval(() => this.#closeIdle(), SWEEP_MILLISECONDS);
    const cutOff = setTimeout(() => {
      for (const socket of this.#open.keys()) socket.destroy();
    }, graceMilliseconds);
    await new Promise((resolve) => this.server.close(resolve));
    clearInterval(sweep);
    clearInterval(this.#check);
    clearTimeout(cutOff);
  }

  #closeIdle(): void {
    this.server.closeIdleConnections();
    // Node counts a connection that a browser opened ahead of need as busy. A WebSocket has no
    // end to wait for, and its client expects to reconnect.
    for (const [socket, { isUpgraded }] of this.#open) {
      if (isUpgraded || socket.bytesRead === 0) socket.destroy();
    }
  }

  /**
   * Closes a connection that has no request under way, and by choice one that has had none lately.
   * Refusing newcomers would let anyone shut the site with connections that say nothing.
   */
  #makeRoom(): boolean {
    let candidates = Math.min(this.#open.size, MAX_CANDIDATES);
    let chosen: Socket | undefined;
    for (const [socket, connection] of this.#open) {
      const isIdle = !connection.isUpgraded && !this.unfinishedOn(socket);
      if (isIdle && !connection.wasUsed) {
        chosen = socket;
        break;
      }
      if (isIdle) chosen ??= socket;
      connection.wasUsed = false;
      this.#open.delete(socket);
      this.#open.set(socket, connection);
      if (--candidates === 0) break;
    }
    if (chosen) this.#cut(chosen, 'displaced');
    return chosen !== undefined;
  }

  #cutStalled(): void {
    const now = performance.now();
    for (const [socket, { latest, stall }] of this.#open) {
      if (stall.lengthAt(now, latest?.req) >= this.#limits.stallSeconds * 1000)
        this.#cut(socket, 'stalled');
    }
  }

  #cut(socket: Socket, reason: CutReason): void {
    this.#open.delete(socket);
    if (reason === 'stalled') breakOff(socket);
    else socket.destroy();
    this.onCut(reason);
  }

  #add(socket: Socket): void {
    const connection: Connection = {
      latest: undefined,
      waiting: 0,
      isUpgraded: false,
      wasUsed: false,
      stall: new StallWatch(socket),
    };
    this.#open.set(socket, connection);
    socket.once('close', () => this.#open.delete(socket));

    // Node calls this after a connection's last answer, even if the upload is still arriving.
    const closeAtOnce = socket.destroySoon.bind(socket);
    socket.destroySoon = () =>
      connection.latest?.req.complete === false ? linger(socket) : closeAtOnce();
  }
}
