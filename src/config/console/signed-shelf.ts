import { realpath, stat } from 'node:fs/promises';
import { ApiError } from '../../console/api.js';
import type { Shelf } from '../../console/editor/editable.js';
import { schemeOf } from '../../credentials/repositories/open.js';
import type { Repository, WritableRepository } from '../../credentials/repositories/repository.js';
import { replaceFile } from '../../io/replace-file.js';
import { policyIdentifierOf, signPolicy } from '../../issuing/signed-policy.js';
import type { Signer } from '../../issuing/signer.js';
import { isFolder } from '../../text/folders.js';
import { EncodingError } from '../../x509/asn1.js';
import type { AttributeCertificate } from '../../x509/attribute-certificate.js';
import { tryReadingHoldings } from '../../x509/holdings.js';
import { POLICY_ATTRIBUTES } from '../../x509/oids.js';
import type { Loading } from '../loading.js';
import type { Plugin } from '../plugins.js';
import { buildRepository } from '../repositories.js';
import type { SignedPolicyConfig } from '../schema.js';
import type { Placed } from '../settings.js';
import { fileRepository, SignedSource } from '../signed-policy.js';
import type { ValidationParts } from '../validation.js';

type Publisher = Repository & Pick<WritableRepository, 'publishPolicy'>;

export interface SignedShelfParts extends Loading {
  /** The source that the gateway decides by. */
  readonly live: SignedSource;
  readonly signer: Signer | undefined;
  readonly plugin: Plugin;
  readonly validation: ValidationParts;
}

/** A policy in a certificate. It reads only what the gateway would believe, and writes no other. */
export class SignedShelf implements Shelf {
  constructor(
    private readonly placed: Placed<SignedPolicyConfig>,
    private readonly parts: SignedShelfParts,
  ) {}

  read(): Promise<Buffer> {
    return this.#using(async (repository) => {
      const { certificate } = await this.#choose(repository, this.parts.live.certificate);
      const held = (certificate ?? this.parts.live.certificate)?.attributes;
      return Buffer.from(POLICY_ATTRIBUTES.flatMap((oid) => held?.get(oid) ?? [])[0] ?? '');
    });
  }

  async prepare(xml: string): Promise<() => Promise<void>> {
    const { signer, live } = this.parts;
    const { issuer, identifier } = this.placed.value;
    if (!signer) throw new Error('there is no key to sign it with');
    const validity = { notBefore: Date.now(), notAfter: signer.certificate.notAfter };
    const signed = signPolicy(xml, validity, signer);
    const { certificate, problems } = await this.#using((at) => this.#choose(at, signed));
    if (certificate?.fingerprint !== signed.fingerprint) {
      const why = problems.join('; ') || 'a later edition has been published';
      throw new ApiError(422, 'invalid-policy', `The gateway would refuse it once signed: ${why}`);
    }
    return async () => {
      await this.#using(async (repository) => {
        if (!canPublish(repository)) throw new Error(`${repository.name} can only be read`);
        await repository.publishPolicy(issuer, identifier, signed.der, (at) => this.#isEdition(at));
      });
      // Other processes take it up at their next refresh, as this one will if this fails.
      await live
        .refresh()
        .then(({ accepted }) => accepted && live.editions.write(accepted.certificate))
        .catch(() => undefined);
    };
  }

  /** By a source of its own, since the live one's cache could hide another editor's save. */
  async #choose(
    repository: Repository,
    candidate: AttributeCertificate | undefined,
  ): Promise<{ certificate: AttributeCertificate | undefined; problems: readonly string[] }> {
    const { validation, plugin, live } = this.parts;
    const { issuer, identifier } = this.placed.value;
    const source = new SignedSource({
      ...validation,
      issuer,
      identifier,
      repository,
      editions: live.editions,
      reading: plugin,
      engineOptions: validation,
    });
    const { problems } = await source.refresh(candidate);
    return { certificate: source.certificate, problems };
  }

  #isEdition(stored: Uint8Array): boolean {
    const { issuer, identifier } = this.placed.value;
    const holdings = tryReadingHoldings(stored);
    if (holdings instanceof EncodingError) return false;
    return holdings.attributeCertificates.some(
      (each) => each.issuer.dn?.key === issuer.key && policyIdentifierOf(each) === identifier,
    );
  }

  async #using<T>(work: (repository: Repository) => Promise<T>): Promise<T> {
    const { value, at } = this.placed;
    const path = this.parts.sources.resolve(value.location);
    const isFile = !schemeOf(value.location) && !(await isFolder(path));
    const repository = isFile
      ? singleFile(path)
      : await buildRepository(value.location, value, this.parts, at);
    if (!repository) throw new Error('its repository cannot be opened');
    try {
      return await work(repository);
    } finally {
      await repository.close?.();
    }
  }
}

function canPublish(repository: Repository): repository is Publisher {
  return 'publishPolicy' in repository;
}

function singleFile(path: string): Publisher {
  return {
    ...fileRepository(path),
    async publishPolicy(_issuer, _identifier, der) {
      const file = await realpath(path);
      await replaceFile(file, der, { like: await stat(file) });
    },
  };
}
