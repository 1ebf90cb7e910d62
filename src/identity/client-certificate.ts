import { constants } from 'node:crypto';
import { TLSSocket, type DetailedPeerCertificate, type TlsOptions } from 'node:tls';
import type { DistinguishedName } from '../names/dn.js';
import { EncodingError } from '../x509/asn1.js';
import { parseCertificate, type Certificate } from '../x509/certificate.js';
import { compareLists, type RevocationList } from '../x509/revocation-list.js';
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

export type ListsOf = (issuer: DistinguishedName) => readonly RevocationList[];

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
    private readonly listsOf: ListsOf,
  ) {}

  challenge(realm: string): string {
    return `ClientCertificate realm="${realm}"`;
  }

  identify({ socket }: Evidence): Identification {
    if (!(socket instanceof TLSSocket)) return { outcome: 'absent' };
    let verdict = this.#verdicts.get(socket);
    if (!verdict || (verdict.until ?? Infinity) < Date.now()) {
      verdict = this.#judge(socket);
      this.#verdicts.set(socket, verdict);
    }
    return verdict.found;
  }

  #judge(socket: TLSSocket): Verdict {
    const encoded = presentedOn(socket);
    if (encoded.length === 0) return { found: { outcome: 'absent' } };
    if (!socket.authorized) return ignored(String(socket.authorizationError));
    try {
      return this.#judgeChain(encoded.map((der) => parseCertificate(der)));
    } catch (error) {
      if (!(error instanceof EncodingError)) throw error;
      return ignored(error.message);
    }
  }

  /** OpenSSL judged the chain when the connection opened, perhaps under an earlier configuration. */
  #judgeChain(presented: readonly Certificate[]): Verdict {
    const path = this.#pathOf(presented);
    const [own] = path;
    if (!own) return ignored('it does not lead to tls.clientCa');
    if (own.subject.rdns.length === 0) return ignored('its subject is empty');
    let until = Math.min(...path.map(({ notAfter }) => notAfter));
    if (until < Date.now()) return ignored('it has expired');

    for (const [index, { subject, serial }] of path.entries()) {
      const issuer = path[index + 1];
      if (!issuer) break;
      const all = this.listsOf(issuer.subject).filter((list) => list.covers.includes('public-key'));
      const lists = latestAuthentic(all, issuer);
      if (lists.some(({ revoked }) => revoked.has(serial))) {
        return { found: loginFailed(`the certificate of ${subject.text} is revoked`) };
      }
      const doubt = all.length > 0 && doubtAbout(lists);
      if (doubt) {
        const detail = `the revocation list of ${issuer.subject.text} ${doubt}`;
        return { found: { outcome: 'unavailable', detail } };
      }
      until = Math.min(until, ...lists.map(({ nextUpdate }) => nextUpdate));
    }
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

function latestAuthentic(lists: RevocationList[], issuer: Certificate): RevocationList[] {
  const authentic = lists.filter((list) => isSignedBy(list, issuer.publicKey)).sort(compareLists);
  // A delta list, known by its critical extension, does not replace the list that it adds to.
  const seriesOf = (list: RevocationList): string =>
    [list.series, ...list.unknownCriticalExtensions].join();
  return [...new Map(authentic.map((list) => [seriesOf(list), list])).values()];
}

function doubtAbout(lists: readonly RevocationList[]): string | undefined {
  if (lists.length === 0) return 'is not signed by that CA';
  if (lists.some(({ nextUpdate }) => nextUpdate < Date.now())) return 'is stale';
  const [unknown] = lists.flatMap((list) => list.unknownCriticalExtensions);
  return unknown && `has the unknown critical extension ${unknown}`;
}

function ignored(why: string): Verdict {
  return { found: { outcome: 'absent', detail: `the client certificate was ignored: ${why}` } };
}
