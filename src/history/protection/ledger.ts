import { LRUCache } from 'lru-cache';
import { stableNamesOf } from '../keys.js';
import { countSurge, type ClientDenials, type Mark, type SurgeRule } from './surge.js';

export const MAX_REDUCTIONS = 1000;
const MAX_TALLIES = 10_000;

export interface OffenderRule {
  readonly denials: number;
  readonly seconds: number;
  readonly reduceSeconds: number;
}

export interface ProtectionRules {
  readonly surge?: SurgeRule | undefined;
  readonly offender?: OffenderRule | undefined;
  readonly quietSeconds: number;
}

export type Trigger = 'surge' | 'repository' | 'revocation-list';

export interface Cause {
  readonly trigger: Trigger;
  readonly detail: string;
}

/** In milliseconds since 1970. */
interface Period {
  readonly since: number;
  readonly until: number;
}

export interface Alert extends Cause, Period {}

/** One login. Only `id` says exactly who is meant: the names are for those who know no more. */
export interface Offender {
  readonly id: string;
  readonly user?: string | undefined;
  readonly dn?: string | undefined;
  readonly identityProvider?: string | undefined;
}

export interface Reduction extends Offender, Period {}

export interface Denials extends ClientDenials {
  /** Who answers for them, if anyone does. */
  readonly offender: Offender | undefined;
}

/** What one process has seen since it last reported. */
export interface Sightings {
  readonly denials: readonly Denials[];
  readonly outage: Cause | undefined;
}

export type Change =
  | { readonly change: 'alert-raised' | 'alert-ended' | 'alert-lifted'; readonly alert: Alert }
  | {
      readonly change: 'subject-reduced' | 'subject-restored' | 'reduction-lifted';
      readonly reduction: Reduction;
    };

export type Tally = readonly { readonly time: number; readonly count: number }[];

/** Whether a name that an administrator typed is this offender's user name or DN. */
export function goesBy(name: string, offender: Offender): boolean {
  const meant = stableNamesOf({ user: name, dn: name });
  return stableNamesOf(offender).some((known) => meant.includes(known));
}

/** The state of self-protection, and the rules by which it moves. It does no I/O and reads no clock. */
export class Ledger {
  alert: Alert | undefined;
  marks: readonly Mark[] = [];
  readonly reductions = new Map<string, Reduction>();
  readonly tallies = new LRUCache<string, Tally>({
    maxSize: MAX_TALLIES * 10,
    sizeCalculation: (tally) => 10 + tally.length,
  });

  /** Counts what was seen, and ends what has run its time. */
  advance({ denials, outage }: Sightings, rules: ProtectionRules, now: number): Change[] {
    const changes = this.#endReductions(now);
    const surge = rules.surge && this.#surgeIn(denials, rules.surge, now);
    const cause = outage ?? surge;
    if (cause) {
      changes.push(...this.raise({ ...cause, since: now, until: now + rules.quietSeconds * 1000 }));
    }
    if (this.alert && this.alert.until <= now) {
      changes.push({ change: 'alert-ended', alert: this.alert });
      this.alert = undefined;
    }
    for (const { offender, count } of denials) {
      if (offender && rules.offender)
        changes.push(...this.#charge(offender, count, rules.offender, now));
    }
    return changes;
  }

  /** An alert that is already on is only made longer. */
  raise(alert: Alert): Change[] {
    const current = this.alert;
    this.alert = current ? { ...current, until: Math.max(current.until, alert.until) } : alert;
    return current ? [] : [{ change: 'alert-raised', alert }];
  }

  reduce(reduction: Reduction): Change[] {
    if (this.reductions.has(reduction.id) || this.reductions.size >= MAX_REDUCTIONS) return [];
    this.reductions.set(reduction.id, reduction);
    this.tallies.delete(reduction.id);
    return [{ change: 'subject-reduced', reduction }];
  }

  liftAlert(): Change[] {
    const { alert } = this;
    this.alert = undefined;
    this.marks = [];
    return alert ? [{ change: 'alert-lifted', alert }] : [];
  }

  liftReductions(isMeant: (reduction: Reduction) => boolean): Change[] {
    return this.#remove(isMeant).map((reduction) => ({ change: 'reduction-lifted', reduction }));
  }

  #endReductions(now: number): Change[] {
    const ended = this.#remove(({ until }) => until <= now);
    return ended.map((reduction) => ({ change: 'subject-restored', reduction }));
  }

  #remove(isMeant: (reduction: Reduction) => boolean): Reduction[] {
    const meant = [...this.reductions.values()].filter(isMeant);
    for (const { id } of meant) this.reductions.delete(id);
    return meant;
  }

  #surgeIn(denials: readonly Denials[], rule: SurgeRule, now: number): Cause | undefined {
    const { marks, isSurge } = countSurge(this.marks, denials, rule, now);
    this.marks = marks;
    const detail = `${rule.denials} denials from ${rule.clients} or more clients in ${rule.seconds} s`;
    return isSurge ? { trigger: 'surge', detail } : undefined;
  }

  #charge(offender: Offender, count: number, rule: OffenderRule, now: number): Change[] {
    if (this.reductions.has(offender.id)) return [];
    const earlier = this.tallies.get(offender.id) ?? [];
    const recent = earlier.filter(({ time }) => time > now - rule.seconds * 1000);
    if (recent.reduce((sum, each) => sum + each.count, count) >= rule.denials) {
      return this.reduce({ ...offender, since: now, until: now + rule.reduceSeconds * 1000 });
    }
    this.tallies.set(offender.id, [...recent, { time: now, count }]);
    return [];
  }
}
