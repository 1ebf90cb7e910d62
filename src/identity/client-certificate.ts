import { constants } from 'node:crypto';
import { TLSSocket, type DetailedPeerCertificate, type TlsOptions } from 'node:tls';
import { EncodingError } from '../x509/asn1.js';
import { parseCertificate, type Certificate } from '../x509/certificate.js';
import { isSignedBy } from '../x509/signed.js';
import { loginFailed } from './basic-credentials.js';
import type { Evidence, Identification, IdentitySource } from './identity.js';

const MAX_CHAIN_LENGTH = 8;

/** What a TLS server needs, besides its `ca`, for this login. */
export const ASK_FOR_CERTIFICATE: TlsOptions = {
  requestCert: true,
  // Public pages must work without one.
  rejectUnauthorized: false,
  // A resumed session has lost its chain, and renegotiation would swap the certificate unchecked.
  secureOptions: constants.SSL_OP_NO_TICKET | constants.SSL_OP_NO_RENEGOTIATION,
};

/** What the revocation lists say of a path, and until when. */
export type RevocationCheck = (path: readonly Certificate[]) => Promise<{
  readonly fault?: { readonly reason: string; readonly detail: string } | undefined;
  readonly until: number;
}>;

/** A verdict on a connection. It lasts until a certificate or list that it rests on expires. */
interface Verdict {
  readonly found: Identification;
  readonly until?: number;
}

/** `authType: client-certificate`: the subject of the certificate that opened the connection. */
export class ClientCertificateSource implements IdentitySource {
  readonly #verdicts = new WeakMap<TLSSocket, Verdict>();

  constructor(
    private readonly authorities: readonly Certificate[],
    private readonly checkRevocation: RevocationCheck,
  ) {}

  challenge(realm: string): string {
    return `ClientCertificate realm="${realm}"`;
  }

  async identify({ socket }: Evidence): Promise<Identification> {
    if (!(socket instanceof TLSSocket)) return { outcome: 'absent' };
    let verdict = this.#verdicts.get(socket);
    if (!verdict || (verdict.until ?? Infinity) < Date.now()) {
      verdict = await this.#judge(socket);
      this.#verdicts.set(socket, verdict);
    }
    return verdict.found;
  }

  async #judge(socket: TLSSocket): Promise<Verdict> {
    const encoded = presentedOn(socket);
    if (encoded.length === 0) return { found: { outcome: 'absent' } };
    if (!socket.authorized) return ignored(String(socket.authorizationError));
    try {
      return await this.#judgeChain(encoded.map((der) => parseCertificate(der)));
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      return ignored(error.message);
    }
  }

  /** OpenSSL judged the chain when the connection opened, perhaps under an earlier configuration. */
  async #judgeChain(presented: readonly Certificate[]): Promise<Verdict> {
    const path = this.#pathOf(presented);
    const [own] = path;
    if (!own) return ignored('it does not lead to tls.clientCa');
    if (own.subject.rdns.length === 0) return ignored('its subject is empty');
    const expiry = Math.min(...path.map(({ notAfter }) => notAfter));
    if (expiry < Date.now()) return ignored('it has expired');

    const { fault, until: checkedUntil } = await this.checkRevocation(path);
    const until = Math.min(expiry, checkedUntil);
    if (fault?.reason === 'revoked') return { found: loginFailed(fault.detail), until };
    if (fault) return { found: { outcome: 'unavailable', detail: fault.detail }, until };
    const identity = { dn: own.subject.text, clientCertificate: own.der };
    return { found: { outcome: 'identified', identity }, until };
  }

  /** From the user's certificate to a configured one. Empty if there is no such path. */
  #pathOf(presented: readonly Certificate[]): Certificate[] {
    const intermediates = presented.slice(1).filter(({ pathLength }) => pathLength !== undefined);
    const candidates = [...this.authorities, ...intermediates];
    const path = presented.slice(0, 1);
    for (const last of path) {
      if (this.authorities.some((ca) => ca.fingerprint === last.fingerprint && isRoot(ca))) {
        return path;
      }
      const issuer = candidates.find((each) => !path.includes(each) && issued(each, last));
      if (issuer) path.push(issuer);
    }
    return [];
  }
}

function presentedOn(socket: TLSSocket): Buffer[] {
  const chain = new Set<Buffer>();
  // Node gives an empty object for no certificate, and null once the connection has closed.
  let link = socket.getPeerCertificate(true) as Partial<DetailedPeerCertificate> | null | undefined;
  while (link?.raw && !chain.has(link.raw) && chain.size < MAX_CHAIN_LENGTH) {
    chain.add(link.raw);
    link = link.issuerCertificate;
  }
  return [...chain];
}

function isRoot({ subject, issuer }: Certificate): boolean {
  return subject.key === issuer.key;
}

function issued(issuer: Certificate, certificate: Certificate): boolean {
  return issuer.subject.key === certificate.issuer.key && isSignedBy(certificate, issuer.publicKey);
}

function ignored(why: string): Verdict {
  return { found: { outcome: 'absent', detail: `the client certificate was ignored: ${why}` } };
}
