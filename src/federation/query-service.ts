import { LRUCache } from 'lru-cache';
import { quote } from '../text/phrases.js';
import { download, type Conditions } from './download.js';
import { isEntityId, type ProviderRecord } from './entity.js';
import { MetadataUnavailableError } from './errors.js';
import { millisecondsToRefresh, refuseIfOlder, type Edition } from './lifetime.js';
import { readAside } from './read-aside.js';
import { reasonFor, type MetadataLog, type MetadataSource, type RemoteOptions } from './source.js';
import { refuse } from './xml.js';

const LIMITS = { maxBytes: 2 ** 20, timeoutSeconds: 5 };
const MAX_REMEMBERED = 10_000;
const ABSENCE_SECONDS = 60;
const RETRY_SECONDS = 30;

/** Anyone can name a provider, so questions about those that are not yet known are rationed. */
export const MAX_BURST = 50;
const QUESTIONS_PER_SECOND = 5;

interface Answer {
  readonly record: ProviderRecord;
  readonly edition: Edition;
  readonly conditions: Conditions;
  askAgainAt: number;
}

/** The Metadata Query Protocol: one signed document for each provider, fetched when needed. */
export class QueryService implements MetadataSource {
  readonly #base: string;
  readonly #known = new LRUCache<string, Answer>({ max: MAX_REMEMBERED });
  /** Until when. Kept apart, so that made-up names cannot push real providers out. */
  readonly #absent = new LRUCache<string, number>({ max: MAX_REMEMBERED });
  readonly #asking = new Map<string, Promise<ProviderRecord | undefined>>();
  #ration = { left: MAX_BURST, at: Date.now() };
  #running: { log: MetadataLog; signal: AbortSignal } | undefined;

  constructor(private readonly options: RemoteOptions) {
    this.#base = options.url.origin + options.url.pathname.replace(/(?:\/entities)?\/*$/, '');
  }

  run(log: MetadataLog, signal: AbortSignal): void {
    this.#running = { log, signal };
  }

  list(): Promise<undefined> {
    return Promise.resolve(undefined);
  }

  async find(entityId: string): Promise<ProviderRecord | undefined> {
    // In a URL, dots alone would name another path.
    if (!isEntityId(entityId) || /^\.\.?$/.test(entityId)) return undefined;
    const now = Date.now();
    if ((this.#absent.get(entityId) ?? 0) > now) return undefined;
    const known = this.#known.get(entityId);
    if (known && now < known.askAgainAt && isValid(known)) return known.record;

    let asking = this.#asking.get(entityId);
    if (!asking) {
      asking = this.#ask(entityId, known).finally(() => this.#asking.delete(entityId));
      this.#asking.set(entityId, asking);
    }
    return asking;
  }

  async #ask(entityId: string, known: Answer | undefined): Promise<ProviderRecord | undefined> {
    const running = this.#running;
    if (!running || running.signal.aborted) throw this.#unavailable('it is not in use');
    if (!(known && isValid(known)) && !this.#takeRation()) {
      throw this.#unavailable('too many unknown providers are being asked for');
    }
    const { refreshSeconds } = this.options;
    const after = (seconds: number): number =>
      Date.now() + Math.min(seconds, refreshSeconds) * 1000;
    try {
      const answer = await this.#fetch(entityId, known, running.log);
      if (answer) {
        answer.askAgainAt = Date.now() + millisecondsToRefresh(answer.record, refreshSeconds);
        this.#known.set(entityId, answer);
      } else {
        this.#known.delete(entityId);
        this.#absent.set(entityId, after(ABSENCE_SECONDS));
      }
      return answer && isValid(answer) ? answer.record : undefined;
    } catch (error) {
      const reason = reasonFor(error);
      running.log.warn({ source: this.#base, entityId, reason }, 'a metadata query failed');
      if (!known || !isValid(known)) throw this.#unavailable(reason);
      known.askAgainAt = after(RETRY_SECONDS);
      return known.record;
    }
  }

  async #fetch(
    entityId: string,
    known: Answer | undefined,
    log: MetadataLog,
  ): Promise<Answer | undefined> {
    const { ca, signers } = this.options;
    const url = new URL(`${this.#base}/entities/${encodeURIComponent(entityId)}`);
    const answer = await download(url, { ...LIMITS, ca, conditions: known?.conditions });
    if (answer === 'not-found') return undefined;
    if (answer === 'unchanged') return known;

    const { providers, skipped, ...edition } = await readAside(answer.bytes, signers);
    if (edition.entityId !== entityId) {
      refuse(`it describes ${edition.entityId ? quote(edition.entityId) : 'a group'} instead`);
    }
    refuseIfOlder(edition, known?.edition);
    for (const reason of skipped)
      log.warn({ source: this.#base, reason }, 'a provider is unusable');
    const [record] = providers;
    return record && { record, edition, conditions: answer.conditions, askAgainAt: 0 };
  }

  #takeRation(): boolean {
    const at = Date.now();
    const earned = (Math.max(0, at - this.#ration.at) / 1000) * QUESTIONS_PER_SECOND;
    const left = Math.min(MAX_BURST, this.#ration.left + earned);
    this.#ration = { left: left >= 1 ? left - 1 : left, at };
    return left >= 1;
  }

  #unavailable(reason: string): MetadataUnavailableError {
    return new MetadataUnavailableError(this.#base, reason);
  }
}

function isValid({ record }: Answer): boolean {
  return record.validUntil > Date.now();
}
