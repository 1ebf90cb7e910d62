import { createHash, type Hash, type KeyObject } from 'node:crypto';
import { Canonicaliser } from './canonical.js';
import { MetadataError } from './errors.js';
import { verifySignedInfo, type Reference } from './signed-info.js';
import { nameOf, TreeBuilder } from './tree.js';
import { refuse, type Tag, type XmlEvent, type XmlReader } from './xml.js';

/** Hashing each event by itself would cost more than parsing it. */
const BATCH_CHARACTERS = 2 ** 14;

/**
 * Checks the root's enveloped signature as the document goes by. The next reader is given only
 * events that go into the digest, so there is nowhere to wrap unsigned content: the Signature
 * element itself never reaches it. What it reads can be believed once `finish` has returned.
 */
export class SignatureCheck implements XmlReader {
  readonly #signature = new TreeBuilder();
  readonly #signatureEvents: XmlEvent[] = [];
  /** These wait for the signature to say how they are to be digested. */
  readonly #before: XmlEvent[] = [];
  #root: Tag | undefined;
  #digest: RootDigest | undefined;

  constructor(
    private readonly signers: readonly KeyObject[],
    private readonly next: XmlReader,
  ) {}

  get isHolding(): boolean {
    return !this.#digest || this.next.isHolding;
  }

  take(event: XmlEvent): void {
    if (this.#digest) {
      this.#digest.add(event);
      this.next.take(event);
    } else if (this.#root && (this.#signature.isBuilding || 'tag' in event)) {
      this.#takeSignature(event, this.#root);
    } else {
      if (event.kind === 'open') this.#root = event.tag;
      this.#before.push(event);
      this.next.take(event);
    }
  }

  /** @throws MetadataError */
  finish(): void {
    if (!this.#digest?.matches()) throw new MetadataError('it was altered after it was signed');
  }

  #takeSignature(event: XmlEvent, root: Tag): void {
    const isStart = event.kind === 'open' && nameOf(event.tag) === 'ds:Signature';
    if (!isStart && !this.#signature.isBuilding) {
      refuse('it is not signed: the first element inside the root must be its Signature');
    }
    this.#signatureEvents.push(event);
    const signature = this.#signature.take(event);
    if (!signature) return;
    const reference = verifySignedInfo(root, signature, this.#signatureEvents, this.signers);
    this.#digest = new RootDigest(reference);
    for (const earlier of this.#before) this.#digest.add(earlier);
  }
}

class RootDigest {
  readonly #canonicaliser: Canonicaliser;
  readonly #hash: Hash;
  #batch = '';
  #depth = 0;

  constructor(private readonly reference: Reference) {
    this.#canonicaliser = new Canonicaliser({ inclusivePrefixes: reference.inclusivePrefixes });
    this.#hash = createHash(reference.algorithm);
  }

  add(event: XmlEvent): void {
    if (event.kind === 'open') this.#depth++;
    if (this.#depth === 0 && !this.reference.isWholeDocument) return;
    if (event.kind === 'close') this.#depth--;
    this.#batch += this.#canonicaliser.render(event);
    if (this.#batch.length < BATCH_CHARACTERS) return;
    this.#hash.update(this.#batch);
    this.#batch = '';
  }

  matches(): boolean {
    return this.#hash.update(this.#batch).digest().equals(this.reference.digest);
  }
}
