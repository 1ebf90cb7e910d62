import type { Server, ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { linger } from './leftovers.js';

const MAX_PIPELINED_REQUESTS = 100;
const SWEEP_MILLISECONDS = 50;

interface Connection {
  latest: ServerResponse | undefined;
  /** Pipelined requests whose turn has not come. */
  waiting: number;
  isUpgraded: boolean;
}

/** A server's open connections, including those that Node's own bookkeeping leaves out. */
export class Connections {
  readonly #open = new Map<Socket, Connection>();
  #isClosing = false;

  constructor(private readonly server: Server) {
    // Under TLS a connection is here twice: bare from the start, and wrapped after its handshake.
    for (const event of ['connection', 'secureConnection']) server.on(event, this.#add.bind(this));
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

  #add(socket: Socket): void {
    const connection: Connection = { latest: undefined, waiting: 0, isUpgraded: false };
    this.#open.set(socket, connection);
    socket.once('close', () => this.#open.delete(socket));

    // Node calls this after a connection's last answer, even if the upload is still arriving.
    const closeAtOnce = socket.destroySoon.bind(socket);
    socket.destroySoon = () =>
      connection.latest?.req.complete === false ? linger(socket) : closeAtOnce();
  }
}
