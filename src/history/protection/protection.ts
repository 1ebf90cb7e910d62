import { setTimeout as sleep } from 'node:timers/promises';
import { StoreUnavailableError } from '../../store/errors.js';
import { messageOf } from '../../text/phrases.js';
import { repeat } from '../repeat.js';
import { Ledger, type Alert, type Cause, type Change, type Denials } from './ledger.js';
import type { Offender, ProtectionRules, Reduction, Sightings } from './ledger.js';
import { describe, type SharedLedger } from './shared-ledger.js';

/** Distinct clients between two reports. */
const MAX_PENDING_CLIENTS = 2000;
/** How long the first requests of a process wait to learn of an alert from before it started. */
const RECALL_MILLISECONDS = 2000;

type Log = Record<'info' | 'warn' | 'error', (fields: object, message: string) => void>;

export interface ProtectionOptions extends ProtectionRules {
  readonly shared: SharedLedger;
  readonly syncSeconds: number;
  /** Finds out whether something that the gateway depends on is unavailable. */
  readonly findOutage?: (() => Promise<Cause | undefined>) | undefined;
  /** What a reload is replacing. */
  readonly previous?: Protection | undefined;
}

/** What a process knows. It is kept across reloads. */
class Knowledge {
  ledger = new Ledger();
  /** What was decided here while the store was down. */
  unshared = new Ledger();
  readonly pending = new Map<string, Denials>();
  isInformed = false;
  syncing = Promise.resolve();
}

/**
 * Self-protection in one process. Requests read and write only its memory, which is settled with
 * the store every `syncSeconds`. While the store is down, the same rules run on that memory alone.
 */
export class Protection {
  readonly #options: Omit<ProtectionOptions, 'previous'>;
  readonly #known: Knowledge;
  #running: AbortController | undefined;
  #recalling: Promise<void> | undefined;
  #outage: Cause | undefined;
  #log: Log | undefined;

  constructor({ previous, ...options }: ProtectionOptions) {
    this.#options = options;
    this.#known = previous ? previous.#known : new Knowledge();
  }

  get alert(): Alert | undefined {
    return this.#known.ledger.alert;
  }

  get reductions(): ReadonlyMap<string, Reduction> {
    return this.#known.ledger.reductions;
  }

  /** False until the store has been asked once. */
  get isInformed(): boolean {
    return this.#known.isInformed;
  }

  /** Learns what is in force, if the store says so promptly. It changes nothing there. */
  recall(): Promise<void> {
    this.#recalling ??= (async () => {
      const reading = this.#options.shared.read().catch(() => undefined);
      const patience = sleep(RECALL_MILLISECONDS, undefined, { ref: false });
      const ledger = await Promise.race([reading, patience]);
      ledger?.advance({ denials: [], outage: undefined }, this.#options, Date.now());
      if (ledger && !this.isInformed) this.#believe(ledger);
      this.#known.isInformed = true;
    })();
    return this.#recalling;
  }

  denied(client: readonly string[], offender: Offender | undefined): void {
    const { pending } = this.#known;
    const key = `${client.join()} ${offender?.id ?? ''}`;
    const count = (pending.get(key)?.count ?? 0) + 1;
    if (count > 1 || pending.size < MAX_PENDING_CLIENTS)
      pending.set(key, { client, offender, count });
  }

  start(log: Log): void {
    const { findOutage, syncSeconds } = this.#options;
    this.#log = log;
    const { signal } = (this.#running = new AbortController());
    const report = (error: unknown): void =>
      log.error({ detail: messageOf(error) }, 'self-protection met a fault');
    const keepUp = (work: () => Promise<void>): void =>
      void repeat(() => work().then(() => false), syncSeconds * 1000, signal, report);
    keepUp(() => this.sync());
    // Apart, so that a repository that hangs does not hold up the counting.
    if (findOutage) {
      keepUp(async () => {
        this.#outage = await findOutage();
      });
    }
  }

  stop(): void {
    this.#running?.abort();
  }

  /** Reports what was seen here, and learns what was decided anywhere. */
  sync(): Promise<void> {
    const settled = this.#known.syncing.then(() => this.#settle());
    this.#known.syncing = settled.catch(() => undefined);
    return settled;
  }

  async #settle(): Promise<void> {
    const { pending } = this.#known;
    const seen = { denials: [...pending.values()], outage: this.#outage };
    pending.clear();
    try {
      this.#believe(await this.#settleTogether(seen));
      this.#known.unshared = new Ledger();
    } catch (error) {
      this.#settleAlone(seen);
      if (!(error instanceof StoreUnavailableError)) throw error;
    }
    this.#known.isInformed = true;
  }

  async #settleTogether(seen: Sightings): Promise<Ledger> {
    const { alert, reductions } = this.#known.unshared;
    const work = (ledger: Ledger): Change[] => [
      ...(alert ? ledger.raise(alert) : []),
      ...[...reductions.values()].flatMap((reduction) => ledger.reduce(reduction)),
      ...ledger.advance(seen, this.#options, Date.now()),
    ];
    if (seen.denials.length === 0 && !seen.outage && !alert && reductions.size === 0) {
      // An idle node takes no lock, unless something has run its time.
      const ledger = await this.#options.shared.read();
      if (work(ledger).length === 0) return ledger;
    }
    const offenders = seen.denials.flatMap(({ offender }) => offender?.id ?? []);
    return (await this.#options.shared.update(offenders, work)).ledger;
  }

  #settleAlone(seen: Sightings): void {
    const { ledger, unshared } = this.#known;
    const before = ledger.alert;
    for (const change of ledger.advance(seen, this.#options, Date.now())) {
      if (change.change === 'subject-reduced') unshared.reduce(change.reduction);
      this.#tell(change);
    }
    if (ledger.alert && ledger.alert !== before) unshared.raise(ledger.alert);
  }

  #believe(next: Ledger): void {
    const { alert, reductions } = this.#known.ledger;
    this.#known.ledger = next;
    if (alert && !next.alert) this.#tell({ change: 'alert-ended', alert });
    if (next.alert && !alert) this.#tell({ change: 'alert-raised', alert: next.alert });
    for (const [id, reduction] of reductions) {
      if (!next.reductions.has(id)) this.#tell({ change: 'subject-restored', reduction });
    }
    for (const [id, reduction] of next.reductions) {
      if (!reductions.has(id)) this.#tell({ change: 'subject-reduced', reduction });
    }
  }

  #tell(what: Change): void {
    const log = this.#log;
    if ('alert' in what) {
      if (what.change === 'alert-raised') log?.warn(describe(what.alert), 'the alert is on');
      else log?.info({}, 'the alert is over');
      return;
    }
    const { user, dn, until } = describe(what.reduction);
    if (what.change === 'subject-reduced')
      log?.warn({ user, dn, until }, 'a user is reduced to public rights');
    else log?.info({ user, dn }, 'a user’s rights are restored');
  }
}
