import { createContext, Script } from 'node:vm';
import { LRUCache } from 'lru-cache';

/** A provider's `shibmd:Scope`s. */
export interface Scopes {
  readonly literals: readonly string[];
  readonly patterns: readonly string[];
}

/** How long one provider's patterns may run in each period. */
const BUDGET_MILLISECONDS = 250;
const PERIOD_MILLISECONDS = 10_000;
const DOMAIN = /^[\w.-]{1,253}$/;

const matching = new Script('patterns.some((pattern) => pattern.test(scope))');
const context = createContext();

/** Case counts, as it does for the Shibboleth SP. */
export function scopeTest({ literals, patterns }: Scopes): (scope: string) => boolean {
  let guarded: GuardedPatterns | undefined;
  return (scope) => {
    if (literals.includes(scope)) return true;
    if (patterns.length === 0 || !DOMAIN.test(scope)) return false;
    return (guarded ??= new GuardedPatterns(patterns)).match(scope);
  };
}

/**
 * A provider chooses both the pattern and the text, so it could backtrack for ever. Running as a
 * script is the one way to interrupt a match. Past its budget, only earlier verdicts stand.
 */
class GuardedPatterns {
  readonly #patterns: readonly RegExp[];
  readonly #verdicts = new LRUCache<string, boolean>({ max: 256 });
  #period = { endsAt: 0, left: 0 };

  constructor(sources: readonly string[]) {
    this.#patterns = sources.flatMap(anchored);
  }

  match(scope: string): boolean {
    const verdict = this.#verdicts.get(scope) ?? this.#run(scope);
    if (verdict !== undefined) this.#verdicts.set(scope, verdict);
    return verdict ?? false;
  }

  #run(scope: string): boolean | undefined {
    const start = performance.now();
    if (start >= this.#period.endsAt) {
      this.#period = { endsAt: start + PERIOD_MILLISECONDS, left: BUDGET_MILLISECONDS };
    }
    if (this.#period.left <= 0) return undefined;
    try {
      Object.assign(context, { patterns: this.#patterns, scope });
      return matching.runInContext(context, { timeout: BUDGET_MILLISECONDS }) === true;
    } catch {
      this.#period.left = 0;
      return undefined;
    } finally {
      this.#period.left -= performance.now() - start;
    }
  }
}

function anchored(source: string): RegExp[] {
  try {
    // Compiled alone first, or "a)|(b" would break out of the anchors.
    return [new RegExp(`^(?:${new RegExp(source).source})$`)];
  } catch {
    return [];
  }
}
