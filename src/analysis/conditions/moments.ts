import { DateTime, FixedOffsetZone, type Zone } from 'luxon';
import { parseTime, type Time } from '../../policy/conditions/time.js';

const SECOND = 1000;
const DAY_SECONDS = 86_400;
/** A Monday. Any would do, but a fixed one makes the examples the same from run to run. */
const SOME_DAY = Date.UTC(2027, 0, 11, 12);
/** Two of each weekday, in case the clocks skip an hour on one. */
const FORTNIGHT = 14;
const MAX_MOMENTS = 5000;

/** Collects the moments at which tests of time can change their answers. */
export class Moments {
  readonly #instants = new Set<number>();
  readonly #secondsOfDay = new Set([0]);
  readonly #zones = new Map<string, Zone>();
  readonly #years = new Set<number>();
  /** Whether every test so far looks only at fixed instants, the weekday and the time of day. */
  #isWeekly = true;

  addTime({ instant, fields, zone }: Time): void {
    if (instant !== undefined) {
      this.#instants.add(instant);
      return;
    }
    this.#zones.set(zone.name, zone);
    const [year, month, day, hour, minute, second] = fields;
    if (year !== undefined) this.#years.add(Date.UTC(year, (month ?? 1) - 1, day ?? 1));
    const isDaily = (year ?? month ?? day) === undefined && hour !== undefined;
    this.#isWeekly &&= isDaily && (minute !== undefined || second === undefined);
    this.#addClock(hour ?? 0, minute ?? 0, second ?? 0);
    this.#addClock(hour ?? 23, minute ?? 59, (second ?? 59) + 1);
  }

  addPeriod(text: string, localZone: Zone): void {
    const zone = /LocalOrUTC=utc/i.test(text) ? FixedOffsetZone.utcInstance : localZone;
    this.#zones.set(zone.name, zone);
    this.#isWeekly &&= !/MonthsOfYear|DaysOfMonth/.test(text);
    for (const [, bound = ''] of text.matchAll(/(?:Start|End)=(\S+)/g)) {
      const time = parseTime(bound, zone);
      if (time) this.addTime(time);
    }
    for (const [, hour, minute, second] of text.matchAll(/[=/]T(\d\d)(\d\d)(\d\d)/g)) {
      this.#addClock(Number(hour), Number(minute), Number(second));
    }
  }

  /** `isComplete` if every moment passes the same tests as one of these. */
  sample(): { instants: number[]; isComplete: boolean } {
    const anchors = [...(this.#instants.size > 0 ? this.#instants : [SOME_DAY]), ...this.#years];
    const instants = new Set(anchors.flatMap((at) => [at, at - SECOND, at + SECOND]));
    const reach = this.#isWeekly ? FORTNIGHT : 184;
    const offsets = Array.from({ length: 2 * reach + 1 }, (_, n) => (n > reach ? reach - n : n));
    for (const zone of this.#zones.values()) {
      for (const anchor of anchors) {
        for (const days of offsets) {
          if (instants.size > MAX_MOMENTS) return { instants: [...instants], isComplete: false };
          for (const instant of this.#during(anchor, days, zone)) instants.add(instant);
        }
      }
    }
    return { instants: [...instants], isComplete: this.#isWeekly && this.#zones.size <= 1 };
  }

  #during(anchor: number, days: number, zone: Zone): number[] {
    const day = DateTime.fromMillis(anchor, { zone }).plus({ days });
    return [...this.#secondsOfDay].flatMap((at) =>
      day
        .set({ hour: Math.floor(at / 3600), minute: Math.floor(at / 60) % 60, second: at % 60 })
        .getPossibleOffsets()
        .map((moment) => moment.toMillis()),
    );
  }

  #addClock(hour: number, minute: number, second: number): void {
    this.#secondsOfDay.add((hour * 3600 + minute * 60 + second) % DAY_SECONDS);
  }
}
