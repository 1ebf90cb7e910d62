import { Agent, type ClientRequest, type IncomingMessage } from 'node:http';
import net, { type Socket } from 'node:net';
import tls, { type ConnectionOptions } from 'node:tls';
import { withoutBrackets, type Origin } from '../names/url.js';

/** Less than the 5 seconds that Apache and Node allow. It also empties a pool that a reload leaves. */
const IDLE_MILLISECONDS = 4000;
/** How long before the end that an origin announces a connection is given up. */
const MARGIN_MILLISECONDS = 1000;
const SWEEP_MILLISECONDS = 500;
const PROBE_MILLISECONDS = 1000;
const MAX_IDLE = 256;

interface Connection {
  readonly socket: Socket;
  /** How long it may stay idle after its latest answer. */
  patience: number;
  until: number;
  bytesRead: number;
  /** It has been taken again, and no answer has yet shown that the origin still holds it. */
  isInDoubt: boolean;
}

/**
 * The kept-alive connections to one origin. Node's own agent serves any number of origins, and
 * copies and compares each request's options to do so, which shows in the throughput.
 */
export class Pool extends Agent {
  readonly protocol: string;
  /** The most recently used comes last, and is taken first. */
  #idle: Connection[] = [];
  #sweep: NodeJS.Timeout | undefined;
  #tlsSession: Buffer | undefined;

  constructor(
    private readonly origin: Origin,
    private readonly tlsOptions: ConnectionOptions = {},
  ) {
    super({ keepAlive: true });
    this.protocol = `${origin.scheme}:`;
  }

  /** Node calls this for each new request. */
  addRequest(request: ClientRequest): void {
    const reused = this.#take();
    const connection = reused ?? this.#open();
    request.reusedSocket = connection.isInDoubt = reused !== undefined;
    request.on('response', (answer) => {
      connection.isInDoubt = false;
      connection.patience = patienceAfter(answer);
    });
    request.onSocket(connection.socket);
  }

  #take(): Connection | undefined {
    for (let connection = this.#idle.pop(); connection; connection = this.#idle.pop()) {
      if (isFit(connection)) {
        connection.socket.ref();
        return connection;
      }
      connection.socket.destroy();
    }
    return undefined;
  }

  #open(): Connection {
    const socket = this.#connect().setNoDelay().setKeepAlive(true, PROBE_MILLISECONDS);
    const patience = IDLE_MILLISECONDS;
    const connection = { socket, patience, until: 0, bytesRead: 0, isInDoubt: false };
    const lost = (): void => this.#lose(connection);
    // A request hears of the errors in its own time. Node says "free" once an exchange is over.
    socket.on('error', lost).on('end', lost);
    socket.on('free', () => this.#keep(connection));
    return connection;
  }

  /**
   * An origin that has dropped one connection unannounced has probably dropped those that were idle
   * for longer. This runs before the request hears, so a second try is on a new connection.
   */
  #lose({ isInDoubt }: Connection): void {
    if (isInDoubt) for (const { socket } of this.#idle.splice(0)) socket.destroy();
  }

  #connect(): Socket {
    const address = { host: withoutBrackets(this.origin.host), port: this.origin.port };
    if (this.origin.scheme === 'http') return net.connect(address);
    const session = this.#tlsSession;
    return tls
      .connect({ rejectUnauthorized: true, ...this.tlsOptions, ...address, session })
      .on('session', (offered: Buffer) => (this.#tlsSession = offered))
      .on('error', () => (this.#tlsSession = undefined));
  }

  #keep(connection: Connection): void {
    const { socket, patience } = connection;
    connection.until = performance.now() + patience;
    connection.bytesRead = socket.bytesRead;
    connection.isInDoubt = false;
    if (this.#idle.length === MAX_IDLE) this.#idle.shift()?.socket.destroy();
    this.#idle.push(connection);
    socket.unref();
    this.#sweep ??= setInterval(() => this.#closeUnfit(), SWEEP_MILLISECONDS).unref();
  }

  #closeUnfit(): void {
    for (const connection of this.#idle) if (!isFit(connection)) connection.socket.destroy();
    this.#idle = this.#idle.filter(({ socket }) => !socket.destroyed);
    if (this.#idle.length > 0) return;
    clearInterval(this.#sweep);
    this.#sweep = undefined;
  }
}

/** Bytes that came unasked could pass for the start of the next user's answer. */
function isFit({ socket, until, bytesRead }: Connection): boolean {
  const isSilent = socket.bytesRead === bytesRead && socket.readableLength === 0;
  return socket.writable && isSilent && performance.now() < until;
}

function patienceAfter({ headers }: IncomingMessage): number {
  const [, seconds] = /\btimeout=(\d+)/i.exec(headers['keep-alive']?.toString() ?? '') ?? [];
  return Math.min(IDLE_MILLISECONDS, Number(seconds ?? Infinity) * 1000 - MARGIN_MILLISECONDS);
}
