import type { DistinguishedName } from '../../names/dn.js';
import { getOrAdd } from '../../policy/maps.js';
import { noHoldings } from '../../x509/holdings.js';
import type { Signed } from '../../x509/signed.js';
import type { Directory, Entry } from '../repositories/repository.js';

const MAX_ENTRIES_READ = 64;
const MAX_SIGNATURE_CHECKS = 1000;
/** Paths and lists share certificates, so one signature is asked about many times. */
const MAX_PATH_STEPS = 20_000;

const NO_ENTRY: Entry = {
  ...noHoldings(),
  objectClasses: [],
  unreadable: [],
  outages: [],
  expires: Infinity,
};

/** The work of one validation has passed a stated limit. */
export class LimitError extends Error {}

/** One validation's view of the world: one clock, each entry read once, and bounded work. */
export class Inquiry {
  /** The earliest moment at which the same question could get another answer. */
  holdsUntil = Infinity;
  readonly #entries = new Map<string, Promise<Entry>>();
  readonly #signatures = new Set<string>();
  #pathSteps = 0;

  constructor(
    readonly now: number,
    private readonly directory: Directory | undefined,
    /** The repositories that the policy names. */
    readonly named: readonly string[] = [],
  ) {}

  changesAt(...instants: number[]): void {
    for (const instant of instants) {
      if (instant >= this.now && instant < this.holdsUntil) this.holdsUntil = instant;
    }
  }

  /** @throws LimitError */
  async entryOf(dn: DistinguishedName, alsoNamed: readonly string[] = []): Promise<Entry> {
    const { directory } = this;
    if (!directory) return NO_ENTRY;
    const named = [...this.named, ...alsoNamed];
    const entry = await getOrAdd(this.#entries, [dn.key, ...alsoNamed].join('\n'), () => {
      if (this.#entries.size < MAX_ENTRIES_READ) return directory.lookUp(dn, named);
      throw new LimitError(`the search needs more than ${MAX_ENTRIES_READ} directory entries`);
    });
    // An answer that was reached without some repository must not outlast that repository's return.
    this.holdsUntil = Math.min(this.holdsUntil, entry.outages.length > 0 ? 0 : entry.expires);
    return entry;
  }

  /** @throws LimitError */
  countSignatureCheck(signed: Signed, signer: Signed): void {
    if (++this.#pathSteps > MAX_PATH_STEPS) {
      throw new LimitError(`the certificate paths need more than ${MAX_PATH_STEPS} steps`);
    }
    this.#signatures.add(signed.fingerprint + signer.fingerprint);
    if (this.#signatures.size <= MAX_SIGNATURE_CHECKS) return;
    throw new LimitError(`the search needs more than ${MAX_SIGNATURE_CHECKS} signature checks`);
  }
}
