import type { HistoryDecision } from '../../history/assess.js';
import { formatName } from '../../names/name.js';
import type { Entry } from './entry.js';

/** With these two, memory does not grow with the log. */
export const MAX_GROUPS = 10_000;
const MAX_TEXT = 300;

export interface Example {
  readonly line: number;
  readonly time: string;
  readonly user: string;
  readonly action: string;
  readonly target: string;
  /** Reason codes. */
  readonly was: string;
  readonly now: string;
  readonly rule?: string | undefined;
}

export interface Group {
  readonly name: string;
  readonly requests: number;
  /** The first of them. */
  readonly example: Example;
}

export interface Grouping {
  /** The largest first. */
  readonly groups: readonly Group[];
  /** Requests of those who came after the limit on groups was reached. */
  readonly ungrouped: number;
}

export interface ChangeSummary {
  readonly requests: number;
  readonly byUser: Grouping;
  readonly byArea: Grouping;
}

class Groups {
  readonly #groups = new Map<string, { name: string; requests: number; example: Example }>();
  #ungrouped = 0;

  add(name: string, example: Example): void {
    const group = this.#groups.get(name);
    if (group) group.requests++;
    else if (this.#groups.size === MAX_GROUPS) this.#ungrouped++;
    else this.#groups.set(name, { name, requests: 1, example });
  }

  summary(): Grouping {
    const groups = [...this.#groups.values()].sort((a, b) => b.requests - a.requests);
    return { groups, ungrouped: this.#ungrouped };
  }
}

/** The requests that would change in one direction. */
export class Changes {
  readonly #users = new Groups();
  readonly #areas = new Groups();
  #requests = 0;

  add(line: number, entry: Entry, decision: HistoryDecision): void {
    const example = {
      line,
      time: new Date(entry.now).toISOString(),
      user: bounded(entry.user ?? entry.dn ?? '(anonymous)'),
      action: bounded(entry.action),
      target: bounded(entry.target),
      was: entry.reason,
      now: decision.reason,
      rule: decision.decision === 'permit' ? decision.rule : undefined,
    };
    this.#requests++;
    this.#users.add(example.user, example);
    this.#areas.add(bounded(areaOf(entry)), example);
  }

  summary(): ChangeSummary {
    return {
      requests: this.#requests,
      byUser: this.#users.summary(),
      byArea: this.#areas.summary(),
    };
  }
}

/** The site and the first segment of the path. */
function areaOf({ reaches: [name], target }: Entry): string {
  if (name?.kind !== 'url') return target;
  return formatName({ ...name, segments: name.segments.slice(0, 1) });
}

/** Copied, since a slice would keep the whole of a long text alive. */
function bounded(text: string): string {
  return text.length <= MAX_TEXT ? text : `${Buffer.from(text.slice(0, MAX_TEXT)).toString()}…`;
}
