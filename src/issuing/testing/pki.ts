import { parseDn } from '../../names/parse-dn.js';
import { Attribute } from '../../x509/oids.js';
import {
  signAttributeCertificate,
  type AttributeCertificateRequest,
} from '../attribute-certificate.js';
import {
  certificatePem,
  certify,
  keyPem,
  type CertificateRequest,
} from '../certificate-authority.js';
import { signRevocationList, type RevocationListRequest } from '../revocation-list.js';
import type { Signer, SigningKey } from '../signer.js';

export const HOUR = 3_600_000;
export const DAY = 24 * HOUR;

type CertifyOptions = Partial<Omit<CertificateRequest, 'subject'>>;
type IssueOptions = Partial<AttributeCertificateRequest> & {
  permitted?: string[];
  excluded?: string[];
};

const around = (days: number) => ({
  notBefore: Date.now() - days * DAY,
  notAfter: Date.now() + days * DAY,
});

/**
 * A key with its certificate, for tests. What it signs is current unless times are given.
 *
 *     const ca = Authority.root();
 *     const soa = ca.certify('cn=SOA,o=Example,c=GB');
 *     const ac = soa.issue('cn=Ann,o=Example,c=GB', ['Staff'], { delegationSteps: 1 });
 *     const list = soa.revoke([ac]);
 */
export class Authority implements Signer {
  readonly key: Signer['key'];
  readonly certificate: Signer['certificate'];
  readonly digest: Signer['digest'];
  readonly pss: Signer['pss'];

  constructor({ key, certificate, digest, pss }: Signer) {
    Object.assign(this, { key, certificate, digest, pss });
  }

  static root(dn = 'cn=Test Root,o=Example,c=GB', options: CertifyOptions = {}) {
    return new Authority(
      certify({ subject: parseDn(dn), pathLength: Infinity, ...around(365), ...options }),
    );
  }

  /** `pathLength` makes an intermediate CA, and `hosts` a TLS server. */
  certify(dn: string, options: CertifyOptions = {}) {
    return new Authority(certify({ subject: parseDn(dn), ...around(365), ...options }, this));
  }

  /** The same key, signing another way. */
  using(method: Omit<SigningKey, 'key'>) {
    return new Authority({ ...this, ...method });
  }

  /** `roles` are permisRole values, or values by OID. */
  issue(
    holder: string | Authority,
    roles: string[] | Record<string, string[]>,
    options: IssueOptions = {},
  ) {
    const { permitted = [], excluded = [], ...rest } = options;
    const byOid = Array.isArray(roles) ? { [Attribute.permisRole]: roles } : roles;
    const request = {
      holder: typeof holder === 'string' ? parseDn(holder) : holder.dn,
      attributes: new Map(Object.entries(byOid)),
      nameConstraints: { permitted: permitted.map(parseDn), excluded: excluded.map(parseDn) },
      ...around(30),
      ...rest,
    };
    return signAttributeCertificate(request, this);
  }

  signPolicy(xml: string, options: IssueOptions = {}) {
    return this.issue(this, { [Attribute.permisPolicy]: [xml] }, options);
  }

  /** Give `kind: 'public-key'` for a CA's list. */
  revoke(certificates: { serial: string }[], options: Partial<RevocationListRequest> = {}) {
    const { thisUpdate = Date.now() - HOUR } = options;
    const revoked = new Map(certificates.map(({ serial }) => [serial, thisUpdate]));
    return signRevocationList(
      { revoked, thisUpdate, nextUpdate: Date.now() + DAY, ...options },
      this,
    );
  }

  get dn() {
    return this.certificate.subject;
  }

  get pem() {
    return certificatePem(this);
  }

  get keyPem() {
    return keyPem(this);
  }
}

/** Certificates as an identity provider pushes them. */
export function pushed(...certificates: { der: Buffer }[]) {
  return certificates.map(({ der }) => der.toString('base64')).join(';');
}
