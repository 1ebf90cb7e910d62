import { Client } from 'ldapts';
import net from 'node:net';
import tls from 'node:tls';
import { DEFAULT_TIMEOUT_SECONDS, TimeoutError, within } from '../io/deadline.js';
import { Semaphore } from '../io/semaphore.js';
import { sizeText } from '../text/files.js';
import { LdapError, toLdapError } from './errors.js';
import type { LdapOptions, LdapUrl } from './server.js';

export const MAX_ANSWER_BYTES = 16 * 2 ** 20;
/** OpenLDAP drops an anonymous connection that has over 100 operations waiting. */
const MAX_OPERATIONS = 50;
const IDLE_MILLISECONDS = 10_000;

/**
 * One connection, which stays closed once it has closed.
 * Left to itself, ldapts would connect again with neither StartTLS nor the bind.
 */
export class Connection {
  readonly #client: Client;
  readonly #seconds: number;
  readonly #sockets: net.Socket[] = [];
  readonly #turns: Semaphore;
  readonly #ready: Promise<void>;
  /** Rejects each operation under way. */
  readonly #pending = new Set<(reason: LdapError) => void>();
  #closedBy: LdapError | undefined;
  #hasAnswered = false;
  #wasDropped = false;
  #bytesSinceAnswer = 0;
  #idleTimer: NodeJS.Timeout | undefined;

  constructor(url: LdapUrl, options: LdapOptions) {
    const { host, origin, isSecure } = url;
    // Without `host`, StartTLS would check the server's certificate against "localhost".
    const secure = { host, ca: options.ca, ...(net.isIP(host) ? {} : { servername: host }) };
    const connect = (port: number): net.Socket => {
      if (this.#sockets.length > 0) throw this.#closedBy ?? new LdapError('the connection closed');
      return this.#adopt(isSecure ? tls.connect({ ...secure, port }) : net.connect(port, host));
    };
    const upgrade = (given: tls.ConnectionOptions): net.Socket => this.#adopt(tls.connect(given));
    this.#seconds = options.timeoutSeconds ?? DEFAULT_TIMEOUT_SECONDS;
    this.#turns = new Semaphore(MAX_OPERATIONS, this.#seconds, toLdapError);
    this.#client = new Client({
      url: origin,
      createConnection: connect as typeof net.connect,
      createSecureConnection: (isSecure ? connect : upgrade) as typeof tls.connect,
    });
    this.#ready = this.#prepare(options, secure);
  }

  get isClosed(): boolean {
    return this.#closedBy !== undefined;
  }

  /** Whether it worked and was then lost, as when a server restarts or drops idle clients. */
  get wasDropped(): boolean {
    return this.#wasDropped;
  }

  /** @throws LdapError */
  async run<T>(operation: (client: Client) => Promise<T>): Promise<T> {
    await this.#ready;
    return this.#turns.take(async () => {
      const answer = await this.#await(() => operation(this.#client));
      this.#hasAnswered = true;
      return answer;
    });
  }

  close(reason = new LdapError('the connection was closed')): void {
    if (this.#closedBy) return;
    this.#closedBy = reason;
    clearTimeout(this.#idleTimer);
    for (const reject of this.#pending) reject(reason);
    for (const socket of this.#sockets.toReversed()) socket.destroy();
  }

  async #prepare(options: LdapOptions, secure: tls.ConnectionOptions): Promise<void> {
    const { startTls, bindDn, bindPassword } = options;
    let step = 'StartTLS';
    try {
      if (startTls) await this.#await(() => this.#client.startTLS({ ...secure }));
      step = `the bind as ${bindDn ?? ''}`;
      // An anonymous bind opens the socket, which operations begun together would each try to do.
      if (bindDn || !startTls) await this.#await(() => this.#bind(bindDn, bindPassword));
    } catch (error) {
      const { message, result } = toLdapError(error);
      // The result is left out, lest it be taken for the answer to the caller's own operation.
      const reason = new LdapError(result === undefined ? message : `${step} failed: ${message}`);
      this.close(reason);
      throw reason;
    }
  }

  async #bind(dn = '', password = ''): Promise<void> {
    try {
      await this.#client.bind(dn, password);
    } catch (error) {
      // A server that refuses anonymous binds may still take a user's.
      if (dn !== '' || toLdapError(error).result === undefined) throw error;
    }
  }

  async #await<T>(start: () => Promise<T>): Promise<T> {
    if (this.#closedBy) throw this.#closedBy;
    clearTimeout(this.#idleTimer);
    let abort!: (reason: LdapError) => void;
    const aborted = new Promise<never>((_, reject) => this.#pending.add((abort = reject)));
    try {
      return await within(this.#seconds, Promise.race([start(), aborted]));
    } catch (error) {
      const fault = toLdapError(error);
      if (error instanceof TimeoutError) this.close(fault);
      else if (fault.result === undefined) this.#drop(fault.message);
      throw fault;
    } finally {
      this.#bytesSinceAnswer = 0;
      this.#pending.delete(abort);
      if (this.#pending.size === 0 && !this.isClosed) {
        this.#idleTimer = setTimeout(() => this.close(), IDLE_MILLISECONDS).unref();
      }
    }
  }

  #drop(message: string): void {
    if (!this.isClosed) this.#wasDropped = this.#hasAnswered;
    this.close(new LdapError(message));
  }

  /** While an operation waits, its deadline keeps the process alive. The socket never does. */
  #adopt(socket: net.Socket): net.Socket {
    this.#sockets.push(socket);
    socket.on('error', (error) => this.#drop(toLdapError(error).message));
    socket.on('close', () => this.#drop('the server closed the connection'));
    socket.on('data', ({ length }: Buffer) => {
      if ((this.#bytesSinceAnswer += length) <= MAX_ANSWER_BYTES) return;
      this.close(new LdapError(`an answer is over the limit of ${sizeText(MAX_ANSWER_BYTES)}`));
    });
    return socket.setNoDelay().unref();
  }
}
