import type { WritableRepository } from '../../credentials/repositories/repository.js';
import { isResult } from '../../ldap/errors.js';
import { Turns } from '../../ldap/limits.js';
import type { DistinguishedName } from '../../names/dn.js';
import { messageOf } from '../../text/phrases.js';
import { EncodingError } from '../../x509/asn1.js';
import { mergeHoldings, tryReadingHoldings, type Holdings } from '../../x509/holdings.js';
import { compareLists } from '../../x509/revocation-list.js';
import { isSignedBy, type Signed } from '../../x509/signed.js';
import { signRevocationList, successorOf } from '../revocation-list.js';
import type { Signer } from '../signer.js';
import { DelegationError, OutageError } from './errors.js';
import type { Issued, Register } from './register.js';

const MAX_LIST_ATTEMPTS = 8;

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
  readonly #turns = new Turns(1);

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

  /** Finishes every revocation that has been begun, on any node. The list comes first. */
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
      const earlier = (await this.#read(subject)).revocationLists.filter(
        (list) => list.covers.includes('attribute') && this.#isOurs(list),
      );
      const latest = earlier.toSorted(compareLists).at(-1);
      if (due.every((serial) => latest?.revoked.has(serial))) {
        if (attempt === 0 && due.length > 0) this.parts.onChange(subject);
        return;
      }
      const successor = successorOf(earlier, due, now);
      const revoked = [...successor.revoked].filter(([serial]) => (ends.get(serial) ?? now) >= now);
      // With no next update it cannot go stale, and so shut out every holder, while nobody revokes.
      const request = { ...successor, revoked: new Map(revoked), nextUpdate: Infinity };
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
