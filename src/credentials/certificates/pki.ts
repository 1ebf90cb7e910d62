import type { DistinguishedName } from '../../names/dn.js';
import { getOrAdd } from '../../policy/maps.js';
import type { CertificateId } from '../../x509/attribute-certificate.js';
import type { Certificate } from '../../x509/certificate.js';
import { readHoldings } from '../../x509/holdings.js';
import type { RevocationList } from '../../x509/revocation-list.js';

/** The content of a file: DER, base64, or any number of PEM blocks. */
type Encoded = string | Uint8Array;

export interface PkiOptions {
  /** The certificates that are trusted as they are. */
  readonly trustAnchors?: readonly Encoded[];
  /** Those of issuers, intermediate CAs and holders. They are not trusted in themselves. */
  readonly certificates?: readonly Encoded[];
  readonly revocationLists?: readonly Encoded[];
  readonly allowSha1?: boolean;
  /** Names and groups of this server, besides the site's, that a certificate may be targeted at. */
  readonly targetNames?: readonly string[];
  /** What a reload is replacing, so that it is not forgotten who publishes lists. */
  readonly previous?: Pki | undefined;
}

/** The certificates and revocation lists that are at hand without asking a repository. */
export class Pki {
  readonly allowSha1: boolean;
  readonly targetNames: readonly string[];
  /** The issuers for which a repository has ever held a list. Only authentic lists add to it. */
  readonly listPublishers: Set<string>;
  /**
   * The issuers for which every repository has answered, and none had a list. A reload forgets them,
   * since it may add a repository.
   */
  readonly listless = new Set<string>();
  readonly #anchors: ReadonlySet<string>;
  readonly #bySubject = new Map<string, Certificate[]>();
  readonly #byId = new Map<string, Certificate[]>();
  readonly #listsByIssuer = new Map<string, RevocationList[]>();

  /** @throws EncodingError */
  constructor(options: PkiOptions = {}) {
    const { trustAnchors = [], certificates = [], revocationLists = [] } = options;
    this.listPublishers = options.previous?.listPublishers ?? new Set();
    this.allowSha1 = options.allowSha1 ?? false;
    this.targetNames = options.targetNames ?? [];

    const certificatesIn = (files: readonly Encoded[]): Certificate[] =>
      files.flatMap((file) => readHoldings(file).certificates);
    const anchors = certificatesIn(trustAnchors);
    this.#anchors = new Set(anchors.map(({ fingerprint }) => fingerprint));
    for (const each of [...anchors, ...certificatesIn(certificates)]) this.know(each);
    for (const list of revocationLists.flatMap((file) => readHoldings(file).revocationLists)) {
      getOrAdd(this.#listsByIssuer, list.issuer.key, () => []).push(list);
    }
  }

  /** Has a certificate at hand. That does not make it trusted. */
  know(certificate: Certificate): void {
    getOrAdd(this.#bySubject, certificate.subject.key, () => []).push(certificate);
    getOrAdd(this.#byId, keyOfId(certificate), () => []).push(certificate);
  }

  get hasAnchors(): boolean {
    return this.#anchors.size > 0;
  }

  isAnchor({ fingerprint }: Certificate): boolean {
    return this.#anchors.has(fingerprint);
  }

  certificatesOf(subject: DistinguishedName): readonly Certificate[] {
    return this.#bySubject.get(subject.key) ?? [];
  }

  certificatesWithId(id: CertificateId): readonly Certificate[] {
    return this.#byId.get(keyOfId(id)) ?? [];
  }

  listsOf(issuer: DistinguishedName): readonly RevocationList[] {
    return this.#listsByIssuer.get(issuer.key) ?? [];
  }
}

export function keyOfId({ issuer, serial }: CertificateId): string {
  return `${serial} ${issuer.key}`;
}
