import { X509Certificate, type KeyObject } from 'node:crypto';
import { z } from 'zod';
import { AttributeAuthority, type Release } from '../../credentials/attribute-query/authority.js';
import type { MonitorOptions } from '../../credentials/repositories/monitor.js';
import type { HttpOptions } from '../../io/http-client.js';
import { isScope } from '../../names/issuer.js';
import { parseDn } from '../../names/parse-dn.js';
import { CERTIFICATES } from '../../saml/attribute-names.js';
import { readAnswer, type Answer, type Expectations } from '../../saml/attribute-query/answer.js';
import { writeQuery } from '../../saml/attribute-query/query.js';
import type { Signatory } from '../../soap/signature.js';
import { EncodingError } from '../../x509/asn1.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import type { KeyPath } from '../document.js';
import { listOfOrOne, parsedBy, seconds, section, text } from '../fields.js';
import { loadCa } from '../ldap.js';
import type { Loading } from '../loading.js';
import type { Config } from '../schema.js';
import { clockSkewSeconds, entityId, namingOf } from './common.js';

const MAX_CERTIFICATE_BYTES = 2 ** 20;

const someOf = <T>(item: z.ZodType<T>): z.ZodType<T[]> =>
  listOfOrOne(item).refine((items) => items.length > 0, 'cannot be empty');

export const attributeAuthority = section({
  entityId,
  url: z
    .url({ protocol: /^https?$/, error: 'expected an https:// URL' })
    .refine((url) => !/^\w+:\/\/[^/]*@/.test(url), 'takes no user name or password'),
  certificates: someOf(text),
  subtrees: someOf(parsedBy(parseDn)),
  scopes: listOfOrOne(text.refine(isScope, 'expected a domain name')).default([]),
  ca: text.optional(),
  timeoutSeconds: seconds.optional(),
  clockSkewSeconds,
});

/** The gateway, as the one who asks. */
export interface Asker extends Pick<HttpOptions, 'client'>, Pick<MonitorOptions, 'onHealthChange'> {
  readonly signatory: Signatory;
}

type Settings = Pick<Config, 'attributes' | 'cacheSeconds' | 'saml'>;

/** Faults are reported to the document. It does not connect. */
export async function buildAuthorities(
  configured: readonly z.output<typeof attributeAuthority>[],
  config: Settings,
  { signatory, client, onHealthChange }: Asker,
  loading: Loading,
): Promise<AttributeAuthority[]> {
  const authorities: AttributeAuthority[] = [];
  for (const [index, own] of configured.entries()) {
    const at = ['grid', 'attributeAuthorities', index];
    const expected: Expectations = {
      ...namingOf(config),
      entityId: signatory.entityId,
      provider: { entityId: own.entityId, allowsScope: (scope) => own.scopes.includes(scope) },
      subtrees: own.subtrees,
      signers: await readSigners(own.certificates, [...at, 'certificates'], loading),
      clockSkewMilliseconds: own.clockSkewSeconds * 1000,
    };
    const authority = new AttributeAuthority({
      ...own,
      ca: (await loadCa(at, own.ca, loading))?.ca,
      client,
      url: new URL(own.url),
      cacheSeconds: config.cacheSeconds,
      onHealthChange,
      async begin(subject) {
        const query = await writeQuery(subject, own.url, signatory);
        return { ...query, read: (answer) => releaseOf(readAnswer(answer, query, expected)) };
      },
    });
    authorities.push(authority);
  }
  return authorities;
}

function releaseOf({ attributes, dropped, expires }: Answer): Release {
  const discarded = dropped.map(({ credential, reason }) =>
    reason === 'scope-not-allowed'
      ? ({ credential, reason, detail: "its scope is not among the authority's" } as const)
      : ({ credential, reason: 'malformed-value', detail: reason } as const),
  );
  return { attributes, certificates: attributes[CERTIFICATES] ?? [], discarded, expires };
}

async function readSigners(
  files: readonly string[],
  at: KeyPath,
  { sources, document }: Loading,
): Promise<KeyObject[]> {
  const signers: KeyObject[] = [];
  for (const file of files) {
    const content = await sources.read(at, file, MAX_CERTIFICATE_BYTES);
    if (!content) continue;
    const holdings = tryReadingHoldings(content);
    const found = holdings instanceof EncodingError ? [] : holdings.certificates;
    if (found.length === 0) document.error(at, 'invalid-value', `${file} holds no certificate`);
    signers.push(...found.map(({ der }) => new X509Certificate(der).publicKey));
  }
  return signers;
}
