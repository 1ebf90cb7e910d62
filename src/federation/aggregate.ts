import { EventEmitter, once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { Catalogue } from './catalogue.js';
import type { Content } from './content.js';
import { download, type Conditions } from './download.js';
import type { ProviderRecord } from './entity.js';
import { MetadataUnavailableError } from './errors.js';
import { expiryText, millisecondsToRefresh, refuseIfOlder, type Edition } from './lifetime.js';
import { readAside } from './read-aside.js';
import { MAX_METADATA_BYTES } from './read.js';
import { reasonFor, type MetadataLog, type MetadataSource, type RemoteOptions } from './source.js';
import { StoredCopy } from './stored-copy.js';
import { refuse } from './xml.js';

const LIMITS = { maxBytes: MAX_METADATA_BYTES, timeoutSeconds: 600 };
const FIRST_LOAD_WAIT_MILLISECONDS = 10_000;
const FIRST_RETRY_SECONDS = 5;

interface Held {
  readonly edition: Edition;
  readonly catalogue: Catalogue;
  readonly digest: string;
  conditions?: Conditions;
}

/** A signed document at a URL, kept fresh. Whatever goes wrong, the last good copy stays. */
export class Aggregate implements MetadataSource {
  readonly #source: string;
  readonly #stored: StoredCopy;
  /** Emits "outcome" when a copy is adopted or an attempt fails. */
  readonly #progress = new EventEmitter().setMaxListeners(0);
  #held: Held | undefined;
  #fault: string | undefined = 'it has not been fetched';

  constructor(
    private readonly options: RemoteOptions,
    stateFolder: string,
  ) {
    this.#source = options.url.origin + options.url.pathname;
    this.#stored = new StoredCopy(stateFolder, options.url);
  }

  async find(entityId: string): Promise<ProviderRecord | undefined> {
    return (await this.list()).find(entityId);
  }

  async list(): Promise<Catalogue> {
    if (!this.#held && !this.#fault) {
      const signal = AbortSignal.timeout(FIRST_LOAD_WAIT_MILLISECONDS);
      await once(this.#progress, 'outcome', { signal }).catch(() => undefined);
    }
    if (this.#held) return this.#held.catalogue;
    throw new MetadataUnavailableError(this.#source, this.#fault ?? 'it is still being loaded');
  }

  run(log: MetadataLog, signal: AbortSignal): void {
    this.#fault = undefined;
    if (!this.#held) this.#stored.forget();
    void this.#keepFresh(log, signal);
  }

  async #keepFresh(log: MetadataLog, signal: AbortSignal): Promise<void> {
    const { refreshSeconds } = this.options;
    let failures = 0;
    while (!signal.aborted) {
      let wait: number;
      try {
        await this.#adoptStored(log, signal);
        wait = millisecondsToRefresh(await this.#fetch(log, signal), refreshSeconds);
        failures = 0;
      } catch (error) {
        this.#report(error, log, signal);
        const usual = this.#current && millisecondsToRefresh(this.#current, refreshSeconds);
        const backOff = FIRST_RETRY_SECONDS * 1000 * 2 ** failures++;
        // With nothing to fall back on, logins are failing, so it is worth asking often.
        wait = Math.min(backOff, usual ?? Math.min(refreshSeconds, 60) * 1000);
      }
      // Shortened at random, so that the processes of a site do not all load at once.
      const spread = wait * (1 - Math.random() / 10);
      await sleep(spread, undefined, { signal, ref: false }).catch(() => undefined);
    }
  }

  get #current(): Edition | undefined {
    const edition = this.#held?.edition;
    return edition && edition.validUntil > Date.now() ? edition : undefined;
  }

  /** Before every download, since another process may have stored a newer edition. */
  async #adoptStored(log: MetadataLog, signal: AbortSignal): Promise<void> {
    try {
      const content = await this.#stored.readIfChanged();
      if (content) await this.#adopt(content, this.#stored.file, log, signal);
    } catch (error) {
      signal.throwIfAborted();
      const facts = { source: this.#stored.file, reason: reasonFor(error) };
      log.warn(facts, 'the stored copy of the metadata was not used');
    }
  }

  async #fetch(log: MetadataLog, signal: AbortSignal): Promise<Edition> {
    const { url, ca } = this.options;
    const conditions = this.#held?.conditions;
    const answer = await download(url, { ...LIMITS, ca, conditions, signal });
    if (answer === 'not-found') throw new Error('the server answered 404');
    if (answer !== 'unchanged') {
      const previous = this.#held;
      const held = await this.#adopt(answer, this.#source, log, signal);
      held.conditions = answer.conditions;
      if (held !== previous) await this.#store(answer, log);
    }
    return this.#current ?? refuse(expiryText(this.#held?.edition.validUntil ?? 0));
  }

  async #adopt(
    { bytes, digest }: Content,
    source: string,
    log: MetadataLog,
    signal: AbortSignal,
  ): Promise<Held> {
    if (digest === this.#held?.digest) return this.#held;
    const { providers, skipped, ...edition } = await readAside(bytes, this.options.signers, signal);
    refuseIfOlder(edition, this.#held?.edition);
    this.#held = { edition, digest, catalogue: new Catalogue(providers) };
    this.#progress.emit('outcome');
    log.info({ source, providers: providers.length, skipped }, 'metadata was loaded');
    if (edition.validUntil === Infinity) {
      log.warn({ source }, 'the metadata has no validUntil, so an old copy would pass for current');
    }
    return this.#held;
  }

  async #store({ bytes }: Content, log: MetadataLog): Promise<void> {
    await this.#stored.write(bytes).catch((error: unknown) => {
      const facts = { source: this.#source, reason: reasonFor(error) };
      log.error(facts, 'the metadata could not be stored, so a restart will need its server');
    });
  }

  #report(error: unknown, log: MetadataLog, signal: AbortSignal): void {
    if (signal.aborted) return;
    this.#fault = reasonFor(error);
    this.#progress.emit('outcome');
    const facts = { source: this.#source, reason: this.#fault };
    if (this.#current) log.warn(facts, 'the metadata was not refreshed; the last good copy stays');
    else log.error(facts, 'there is no valid metadata, so its providers cannot log anyone in');
  }
}
