import type { WritableRepository } from '../../credentials/repositories/repository.js';
import { Semaphore } from '../../io/semaphore.js';
import { isResult } from '../../ldap/errors.js';
import type { DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import { EncodingError } from '../../x509/asn1.js';
import { mergeHoldings, tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import { compareLists, type RevocationList } from '../../x509/revocation-list.js';
import { isSignedBy, type Signed } from '../../x509/signed.js';
import { signRevocationList, successorOf } from '../revocation-list.js';
import type { Signer } from '../signer.js';
import { DelegationError, OutageError } from './errors.js';
import type { Issued, Register } from './register.js';

const MAX_LIST_ATTEMPTS = 8;
const DAY_MILLISECONDS = 24 * 3_600_000;
/** A stale list shuts out every holder, so it is renewed daily and outlasts a long outage. */
export const LIST_LIFE_MILLISECONDS = 7 * DAY_MILLISECONDS;

export interface PublisherParts {
  readonly signer: Signer;
  readonly repository: WritableRepository;
  readonly register: Register;
  /** Told of each entry that may have changed. */
  readonly onChange: (dn: DistinguishedName) => void;
}

/** Makes the repository agree with the register. */
export class Publisher {
  /** Some directories can only replace all of an entry's values, so writes must not overlap. */
  readonly #turns = new Semaphore(1);

  constructor(private readonly parts: PublisherParts) {}

  /** Also clears away the holder's ended ones, which every validation would have to wade through. */
  publish({ holder, certificate }: Issued, now: number): Promise<void> {
    return this.#turns.take(() =>
      this.#change(holder, async (repository) => {
        for (const old of (await this.#read(holder)).attributeCertificates) {
          const isSpent = old.notAfter < now && this.#isOurs(old);
          if (isSpent) await repository.removeCertificate(holder, old.der);
        }
        await repository.publishCertificate(holder, certificate.der);
      }),
    );
  }

  /** Renews the list if need be, and finishes every revocation that has been begun, on any node. */
  finishRevocations(now: number): Promise<void> {
    return this.#turns.take(async () => {
      const { register } = this.parts;
      const begun = await register.revoking();
      await this.#updateList(now);
      for (const { holder, certificate } of begun) {
        // The list has settled it. A copy that is left behind only takes up room.
        await this.#change(holder, (repository) =>
          repository.removeCertificate(holder, certificate.der),
        ).catch(() => undefined);
        await register.mark(certificate.serial, 'revoked');
      }
    });
  }

  /** Another node may write an older list over this one, so each looks again after writing. */
  async #updateList(now: number): Promise<void> {
    const { signer, register } = this.parts;
    const { subject } = signer.certificate;
    for (let attempt = 0; attempt < MAX_LIST_ATTEMPTS; attempt++) {
      const ends = await register.revocations();
      const due = [...ends].flatMap(([serial, end]) => (end < now ? [] : serial));
      const found = (await this.#read(subject)).revocationLists.filter(
        (list) => list.covers.includes('attribute') && list.issuer.key === subject.key,
      );
      const earlier = found.filter((list) => this.#isOurs(list));
      const latest = earlier.toSorted(compareLists).at(-1);
      // One that an earlier key signed would go stale too, and is replaced in its turn.
      const isFresh = (latest ? [latest] : found).every((list) => !needsRenewing(list, now));
      if (isFresh && due.every((serial) => latest?.revoked.has(serial))) {
        if (attempt === 0 && due.length > 0) this.parts.onChange(subject);
        return;
      }
      const successor = successorOf(earlier, due, now);
      const revoked = [...successor.revoked].filter(([serial]) => (ends.get(serial) ?? now) >= now);
      const nextUpdate = successor.thisUpdate + LIST_LIFE_MILLISECONDS;
      const request = { ...successor, revoked: new Map(revoked), nextUpdate };
      const { der } = signRevocationList(request, signer);
      await this.#change(subject, (repository) => repository.publishRevocationList(subject, der));
    }
    throw new OutageError(`${this.parts.repository.name} does not keep the revocation list`);
  }

  #isOurs(signed: Signed): boolean {
    return isSignedBy(signed, this.parts.signer.certificate.publicKey);
  }

  async #read(dn: DistinguishedName): Promise<Holdings> {
    const { repository } = this.parts;
    const entry = await repository.read(dn).catch((error: unknown) => {
      throw new OutageError(`${repository.name}: ${messageOf(error)}`, { cause: error });
    });
    const values = [...(entry.attributeCertificates ?? []), ...(entry.revocationLists ?? [])];
    const read = values.map((value) => tryReadingHoldings(value));
    return mergeHoldings(read.flatMap((each) => (each instanceof EncodingError ? [] : each)));
  }

  async #change(
    dn: DistinguishedName,
    write: (repository: WritableRepository) => Promise<unknown>,
  ): Promise<void> {
    const { repository, signer, onChange } = this.parts;
    try {
      await write(repository);
    } catch (error) {
      const isMissing = isResult((error as Error).cause, 'noSuchObject');
      if (isMissing && dn.key !== signer.certificate.subject.key) {
        throw new DelegationError('unknown-holder', `The directory has no entry ${dn.text}.`);
      }
      throw new OutageError(`${repository.name}: ${messageOf(error)}`, { cause: error });
    } finally {
      onChange(dn);
    }
  }
}

function needsRenewing({ nextUpdate }: RevocationList, now: number): boolean {
  return nextUpdate === Infinity || nextUpdate - now < LIST_LIFE_MILLISECONDS - DAY_MILLISECONDS;
}
