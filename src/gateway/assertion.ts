import type { JSONWebKeySet } from 'jose';
import { SignJWT } from 'jose/jwt/sign';
import type { Identity } from '../identity/identity.js';
import type { AssertionKeys } from './assertion-keys.js';

const MAX_KEY_SET_SECONDS = 60;

export interface AssertedRequest {
  readonly id: string;
  readonly site: string;
  readonly method: string;
  readonly path: string;
  readonly identity: Identity | undefined;
  readonly roles: readonly string[];
}

/** Signs `X-Permis-Assertion`, so that an origin need not trust the network. */
export class AssertionSigner {
  constructor(
    private readonly keys: AssertionKeys,
    private readonly lifetimeSeconds: number,
  ) {}

  /** It names the method and path, or a token for a public page would open every other. */
  async sign({ id, site, method, path, identity, roles }: AssertedRequest): Promise<string> {
    const now = Date.now();
    const { privateKey, jwk } = await this.keys.signingKey(now);
    const iat = Math.floor(now / 1000);
    const claims = {
      iss: site,
      aud: site,
      sub: identity?.user ?? identity?.dn,
      dn: identity?.dn,
      roles,
      htm: method,
      htu: site + path,
      jti: id,
      iat,
      exp: iat + Math.ceil(this.lifetimeSeconds),
    };
    return new SignJWT(claims)
      .setProtectedHeader({ alg: jwk.alg, kid: jwk.kid, typ: 'JWT' })
      .sign(privateKey);
  }

  /** How long an origin may keep the key set and still know each key before it signs. */
  get keySetSeconds(): number {
    return Math.min(MAX_KEY_SET_SECONDS, this.keys.noticeSeconds);
  }

  async keySet(): Promise<JSONWebKeySet> {
    return { keys: (await this.keys.publishedKeys(Date.now())).map(({ jwk }) => jwk) };
  }
}
