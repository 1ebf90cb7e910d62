import type { KeyObject } from 'node:crypto';
import { quote } from '../text/phrases.js';
import { readEntity, type ProviderRecord } from './entity.js';
import { MetadataError } from './errors.js';
import { expiryText, lifetimeOf, timeOf, UNLIMITED } from './lifetime.js';
import type { Edition, Lifetime } from './lifetime.js';
import { SignatureCheck } from './signature.js';
import { nameOf, select, TreeBuilder, valueOf, type Element } from './tree.js';
import { refuse, streamXml, type Tag, type XmlEvent, type XmlReader } from './xml.js';

export const MAX_METADATA_BYTES = 256 * 2 ** 20;
const MAX_SKIPPED_NAMED = 20;

/** The keys that may have signed a document. Only a local file can do without. */
export type Signers = readonly KeyObject[] | 'unsigned';

/** `validUntil` is the root's, and `cacheDuration` is the shortest that applies to a provider. */
export interface Metadata extends Edition {
  /** If the root is one entity, of whatever kind. */
  readonly entityId: string | undefined;
  readonly providers: readonly ProviderRecord[];
  /** Why identity providers were left out, for the first few. One must not sink the rest. */
  readonly skipped: readonly string[];
}

/** Verifies and extracts in one pass, holding one entity at a time. @throws MetadataError */
export function readMetadata(content: Uint8Array, signers: Signers): Metadata {
  const reader = new MetadataReader();
  const check = signers === 'unsigned' ? undefined : new SignatureCheck(signers, reader);
  streamXml(content, check ?? reader);
  check?.finish();
  const { metadata } = reader;
  if (metadata.validUntil <= Date.now()) refuse(expiryText(metadata.validUntil));
  return metadata;
}

class MetadataReader implements XmlReader {
  readonly metadata = {
    ...UNLIMITED,
    createdAt: undefined as number | undefined,
    entityId: undefined as string | undefined,
    providers: [] as ProviderRecord[],
    skipped: [] as string[],
  };
  /** One for each EntitiesDescriptor that is open. */
  readonly #groups: Lifetime[] = [];
  readonly #part = new TreeBuilder();

  get isHolding(): boolean {
    return this.#part.isBuilding;
  }

  take(event: XmlEvent): void {
    if (!this.#part.isBuilding && 'tag' in event) {
      if (this.#groups.length === 0) this.#takeRoot(event.tag);
      if (nameOf(event.tag) === 'md:EntitiesDescriptor') {
        if (event.kind === 'close') this.#groups.pop();
        else this.#groups.push(lifetimeOf(event, this.#groups.at(-1) ?? UNLIMITED));
        return;
      }
    }
    const part = this.#part.take(event);
    if (part) this.#takePart(part);
  }

  #takeRoot(tag: Tag): void {
    const name = nameOf(tag);
    if (name === 'md:EntityDescriptor') this.metadata.entityId = valueOf({ tag }, 'entityID');
    else if (name !== 'md:EntitiesDescriptor') {
      refuse(`it is not SAML 2.0 metadata: its root is ${quote(tag.local)} in ${quote(tag.uri)}`);
    }
    Object.assign(this.metadata, lifetimeOf({ tag }, UNLIMITED));
  }

  #takePart(part: Element): void {
    if (part.name === 'md:EntityDescriptor') this.#takeEntity(part);
    const depth = this.#groups.length;
    const [extensions] = depth === 0 ? select(part, 'md:Extensions') : [part];
    if (depth > 1 || extensions?.name !== 'md:Extensions') return;
    const [publication] = select(extensions, 'mdrpi:PublicationInfo');
    if (publication) this.metadata.createdAt = timeOf(publication, 'creationInstant');
  }

  #takeEntity(entity: Element): void {
    const { metadata } = this;
    try {
      const provider = readEntity(entity, this.#groups.at(-1) ?? UNLIMITED);
      if (!provider) return;
      metadata.providers.push(provider);
      metadata.cacheDuration = Math.min(metadata.cacheDuration, provider.cacheDuration);
    } catch (error) {
      if (!(error instanceof MetadataError)) throw error;
      const reason = `${quote(valueOf(entity, 'entityID') ?? '')} is left out: ${error.message}`;
      if (metadata.skipped.length < MAX_SKIPPED_NAMED) metadata.skipped.push(reason);
    }
  }
}
