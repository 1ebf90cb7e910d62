import { toPem } from '../x509/armour.js';
import type { ProviderRecord } from './entity.js';
import type { IdentityProvider } from './provider.js';
import { scopeTest } from './scopes.js';

const providers = new WeakMap<ProviderRecord, IdentityProvider>();

/** Made on first use, since few of a federation's providers ever visit one site. */
export function providerOf(record: ProviderRecord): IdentityProvider {
  const { entityId, displayName, signOnUrl, logoutUrl } = record;
  const provider = providers.get(record) ?? {
    entityId,
    displayName,
    signOnUrl,
    logoutUrl,
    signingCertificates: record.certificates.map(pemOf),
    allowsScope: scopeTest(record.scopes),
  };
  providers.set(record, provider);
  return provider;
}

function pemOf(base64: string): string {
  return toPem('CERTIFICATE', Buffer.from(base64, 'base64'));
}

/** The providers of one document. Each is gone from the moment that it expires. */
export class Catalogue {
  readonly #records = new Map<string, ProviderRecord>();

  constructor(records: readonly ProviderRecord[]) {
    for (const record of records) {
      if (!this.#records.has(record.entityId)) this.#records.set(record.entityId, record);
    }
  }

  find(entityId: string): ProviderRecord | undefined {
    const record = this.#records.get(entityId);
    return record && record.validUntil > Date.now() ? record : undefined;
  }

  *[Symbol.iterator](): Generator<ProviderRecord> {
    const now = Date.now();
    for (const record of this.#records.values()) if (record.validUntil > now) yield record;
  }
}
