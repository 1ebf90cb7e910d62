import { macOf, markOf, NO_LINK, type Ends, type Mark, type Pin, type Row } from './chain.js';
import type { AuditKey } from './keyring.js';

export class BrokenTrailError extends Error {
  override readonly name = 'BrokenTrailError';

  constructor(
    /** The first record that cannot be trusted. */
    readonly sequence: number,
    readonly problem: string,
  ) {
    super(`record ${sequence} ${problem}`);
  }
}

/** Follows the chain from the trail's start. Each method throws BrokenTrailError at a break. */
export class Walk {
  /** The last record passed, at first the anchor's. */
  at: Pin = { sequence: 0, mac: '' };
  usedGeneratedKey = false;
  #link = NO_LINK;

  constructor(
    private readonly keys: ReadonlyMap<string, AuditKey>,
    { anchor, first }: Ends,
  ) {
    if (anchor) {
      const key = this.#keyOf(anchor, anchor.sequence + 1);
      if (markOf('anchor', key, anchor).seal !== anchor.seal) {
        throw new BrokenTrailError(first ?? anchor.sequence + 1, 'follows a forged anchor');
      }
      this.#moveTo(anchor, key);
    }
    if (first !== undefined && first <= this.at.sequence) {
      throw new BrokenTrailError(first, 'stands before the start of the trail');
    }
  }

  /** Returns the key that signed the record. */
  pass(row: Row): AuditKey {
    if (row.sequence !== this.at.sequence + 1) throw this.#missing();
    const key = this.#keyOf(row, row.sequence);
    if (macOf(key, this.#link, row) !== row.mac) {
      const problem = 'was altered, or does not follow from the one before it';
      throw new BrokenTrailError(row.sequence, problem);
    }
    this.#moveTo(row, key);
    return key;
  }

  /** Checks that the trail ends where the walk has stopped. */
  finish({ head, last = 0 }: Ends): void {
    const { sequence } = this.at;
    if (sequence < (head?.sequence ?? 0)) throw this.#missing();
    if (last > sequence) throw new BrokenTrailError(sequence + 1, 'lies beyond the sealed head');
    if ((head?.seal ?? NO_LINK) !== this.#link || (head?.sequence ?? 0) !== sequence) {
      throw new BrokenTrailError(sequence + 1, 'may have been removed: the head is not genuine');
    }
  }

  #moveTo({ sequence, mac }: Pin, key: AuditKey): void {
    this.at = { sequence, mac };
    this.#link = markOf('head', key, this.at).seal;
    this.usedGeneratedKey ||= key.isGenerated;
  }

  #keyOf({ key_id: id }: Mark | Row, sequence: number): AuditKey {
    const key = this.keys.get(id);
    if (key) return key;
    const problem = 'rests on a key that is not in audit.key: it is forged, or the key was changed';
    throw new BrokenTrailError(sequence, problem);
  }

  #missing(): BrokenTrailError {
    return new BrokenTrailError(this.at.sequence + 1, 'is missing');
  }
}
