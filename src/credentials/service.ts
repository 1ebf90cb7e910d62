import { LRUCache } from 'lru-cache';
import type { DistinguishedName } from '../names/dn.js';
import { attempt, NameError } from '../names/errors.js';
import { parseDn } from '../names/parse-dn.js';
import type { Origin } from '../names/url.js';
import type { Policy } from '../policy/policy.js';
import { messageOf } from '../text/phrases.js';
import type { AttributeAuthority } from './attribute-query/authority.js';
import { attributeDecoder, DEFAULT_ATTRIBUTES, type AttributeRules } from './attributes.js';
import { Pki } from './certificates/pki.js';
import { CertificateValidator } from './certificates/validator.js';
import { claimDecoder } from './claims.js';
import type { Decoder, DecodingContext, Discarded, Subject } from './credential.js';
import type { Directory, NameMapping, Outage } from './repositories/repository.js';
import { withoutConflicts } from './static-exclusion.js';
import { trustedRoles } from './trust.js';
import type { Validation } from './validation.js';

export const DEFAULT_CACHE_SECONDS = 30;

export interface ValidationOptions {
  /** Which attributes claim which roles. By default, `affiliation` and `entitlement`. */
  readonly attributes?: AttributeRules | undefined;
  /** Readers for other kinds of credential. */
  readonly decoders?: readonly Decoder[] | undefined;
  /** Whose signatures are believed. Without it no attribute certificate is. */
  readonly pki?: Pki | undefined;
  /** Where certificates and revocation lists are published. */
  readonly directory?: Directory | undefined;
  /** Those who are asked for a DN's attributes, in pull mode. */
  readonly authorities?: readonly AttributeAuthority[] | undefined;
  readonly nameMapping?: NameMapping | undefined;
  /** The longest that an answer about certificates is reused. */
  readonly cacheSeconds?: number | undefined;
}

export interface Occasion {
  readonly now: number;
  readonly pull: boolean;
  /** The site that is being asked, for certificates that are targeted at one. */
  readonly site: Origin | undefined;
  /** Roles that need no validating. */
  readonly vouched?: readonly string[] | undefined;
}

/** What is found as one subject's credentials are gone through. */
interface Tally {
  readonly grants: (readonly string[])[];
  readonly discarded: Discarded[];
  readonly outages: Outage[];
}

const parsedNames = new LRUCache<string, DistinguishedName | NameError>({
  max: 500,
  maxSize: 64 * 1024,
  sizeCalculation: (_, text) => text.length,
  memoMethod: (text) => attempt(parseDn, text),
});

/** The credential validation service: from what a subject presents to the roles they may use. */
export class ValidationService {
  readonly #attributeDecoder: Decoder;
  readonly #authorities: readonly AttributeAuthority[];
  readonly #decoders: readonly Decoder[];
  readonly #certificates: CertificateValidator;
  readonly #nameMapping: NameMapping | undefined;

  constructor(
    private readonly policy: Policy,
    options: ValidationOptions,
  ) {
    const { attributes = DEFAULT_ATTRIBUTES, decoders = [], pki = new Pki(), directory } = options;
    const cacheMilliseconds = (options.cacheSeconds ?? DEFAULT_CACHE_SECONDS) * 1000;
    this.#attributeDecoder = attributeDecoder(attributes);
    this.#authorities = options.authorities ?? [];
    this.#decoders = [this.#attributeDecoder, claimDecoder, ...decoders];
    this.#certificates = new CertificateValidator(policy, pki, directory, cacheMilliseconds);
    this.#nameMapping = options.nameMapping;
  }

  async validate(subject: Subject, { now, pull, site, vouched }: Occasion): Promise<Validation> {
    const tally: Tally = { grants: [], discarded: [], outages: [] };
    const names = ownName(subject, tally);
    if (this.#nameMapping && subject.user) {
      const mapped = await this.#nameMapping.namesOf(subject.user);
      for (const dn of mapped.names) if (!names.some(({ key }) => key === dn.key)) names.push(dn);
      tally.outages.push(...mapped.outages);
    }

    const context = { subject, names, policy: this.policy, now };
    for (const decoder of this.#decoders) {
      try {
        const decoded = decoder(context);
        tallyDecoded(decoded instanceof Promise ? await decoded : decoded, context, tally);
      } catch (error) {
        tally.outages.push({ source: `decoder ${decoder.name}`.trim(), detail: messageOf(error) });
      }
    }

    if (pull && this.#authorities.length > 0) {
      const fetched = await this.#askAuthorities(context, tally);
      if (fetched.length > 0) {
        subject = { ...subject, certificates: [...(subject.certificates ?? []), ...fetched] };
      }
    }
    if (subject.certificates?.length || (pull && names.length > 0)) {
      const certified = await this.#certificates.validate({ subject, names, pull, site, now });
      tally.grants.push(...certified.grants);
      tally.discarded.push(...certified.discarded);
      tally.outages.push(...certified.outages);
    }
    for (const role of vouched ?? []) tally.grants.push(this.policy.hierarchy.closureOf(role));

    const { grants, discarded, outages } = tally;
    const usable = withoutConflicts(grants, this.policy, outages.length > 0);
    discarded.push(...usable.discarded);
    return { roles: [...usable.roles].sort(), discarded, outages };
  }

  /** Tallies the plain attributes that they release, and gives the certificates among them. */
  async #askAuthorities(context: DecodingContext, tally: Tally): Promise<string[]> {
    const ask = async (
      authority: AttributeAuthority,
      name: DistinguishedName,
    ): Promise<readonly string[]> => {
      try {
        const { attributes, certificates, discarded } = await authority.releaseFor(name);
        const subject = { identityProvider: authority.entityId, attributes };
        const own = { ...context, subject, names: [name] };
        tallyDecoded([...discarded, ...(await this.#attributeDecoder(own))], own, tally);
        return certificates;
      } catch (error) {
        tally.outages.push({ source: authority.monitor.source, detail: messageOf(error) });
        return [];
      }
    };
    const asked = this.#authorities.flatMap((authority) =>
      context.names.filter((name) => authority.serves(name)).map((name) => ask(authority, name)),
    );
    return (await Promise.all(asked)).flat();
  }
}

function ownName({ dn: text }: Subject, { discarded }: Tally): DistinguishedName[] {
  if (!text) return [];
  const dn = parsedNames.memo(text);
  if (!(dn instanceof NameError)) return dn.steps.length > 0 ? [dn] : [];
  discarded.push({ credential: `DN: ${text}`, reason: 'malformed-value', detail: dn.message });
  return [];
}

function tallyDecoded(
  decoded: Awaited<ReturnType<Decoder>>,
  { names, policy, now }: DecodingContext,
  { grants, discarded }: Tally,
): void {
  for (const item of decoded) {
    if ('reason' in item) {
      discarded.push(item);
      continue;
    }
    const outcome = trustedRoles(item, names, policy, now);
    if ('reason' in outcome) discarded.push({ credential: item.label, ...outcome });
    else grants.push(outcome);
  }
}
