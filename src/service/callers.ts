import { hash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { IdentitySource } from '../identity/identity.js';
import type { DistinguishedName } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';

export interface Token {
  /** What the log calls its holder. */
  readonly name: string;
  readonly token: string;
}

export interface Clients {
  /** Checks the connection's certificate, its chain and its revocation. */
  readonly source: IdentitySource;
  readonly allowed: readonly DistinguishedName[];
}

export type CallerCheck =
  | { readonly caller: string }
  | { readonly status: 401 | 403 | 503; readonly message: string; readonly detail?: string };

const BEARER = /^Bearer +(\S+)$/i;
const UNKNOWN = { status: 401, message: 'The caller is not authenticated.' } as const;

/** The programs that may ask for decisions. */
export class Callers {
  readonly #tokens: readonly { name: string; digest: Buffer }[];

  constructor(
    tokens: readonly Token[],
    private readonly clients?: Clients,
  ) {
    this.#tokens = tokens.map(({ name, token }) => ({ name, digest: digestOf(token) }));
  }

  get isEmpty(): boolean {
    return this.#tokens.length === 0 && !this.clients;
  }

  /** A token that is offered must be right, whatever certificate comes with it. */
  async check(request: IncomingMessage): Promise<CallerCheck> {
    const [offered, second] = request.headersDistinct.authorization ?? [];
    if (offered === undefined) return this.#byCertificate(request);
    const token = second === undefined ? BEARER.exec(offered)?.[1] : undefined;
    if (token === undefined) return { ...UNKNOWN, detail: 'expected one bearer token' };

    // Digests have one length, and all are compared, so the time taken tells nothing.
    const digest = digestOf(token);
    const [holder] = this.#tokens.filter((known) => timingSafeEqual(known.digest, digest));
    return holder ? { caller: holder.name } : { ...UNKNOWN, detail: 'the token is not known' };
  }

  async #byCertificate({ socket }: IncomingMessage): Promise<CallerCheck> {
    if (!this.clients) return { ...UNKNOWN, detail: 'there is no bearer token' };
    const found = await this.clients.source.identify({
      socket,
      headers: {},
      repeated: new Set(),
      isFromServiceProvider: false,
      clientIp: socket.remoteAddress ?? 'unknown',
      site: '',
    });
    const { detail = 'there is no bearer token or client certificate' } = found;
    if (found.outcome === 'unavailable') {
      return { status: 503, message: 'The caller cannot be checked just now.', detail };
    }
    if (found.outcome !== 'identified') return { ...UNKNOWN, detail };

    const { dn: caller = '' } = found.identity;
    const dn = attempt(parseDn, caller);
    if (!(dn instanceof NameError) && this.clients.allowed.some(({ key }) => key === dn.key)) {
      return { caller };
    }
    const message = 'This caller may not ask for decisions.';
    return { status: 403, message, detail: `${caller} is not in service.clients` };
  }
}

function digestOf(token: string): Buffer {
  return hash('sha256', token, 'buffer');
}
