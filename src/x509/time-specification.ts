import { DateTime, FixedOffsetZone, type Zone } from 'luxon';
import { EncodingError, expect, Tag, type Asn1 } from './asn1.js';

/** Whether a moment is within the times. `localZone` applies if the certificate names none. */
export type TimeSpecification = (instant: number, localZone: Zone) => boolean;

type Test = (moment: DateTime) => boolean;

const LAST_SECOND = 24 * 3600 - 1;

/** X.520's TimeSpecification. Numbered weeks and "the third Monday" are refused, not ignored. */
export function readTimeSpecification(value: Asn1): TimeSpecification {
  const [given, ...options] = expect(value, 'time specification', Tag.sequence).children;
  const time = expect(given, 'time specification');
  const tests = time.is(Tag.set) ? time.children.map(readPeriod) : [readAbsolute(time)];
  const isInverted = options.some((option) => option.is(Tag.boolean) && option.isTrue);
  const hours = options.find((option) => option.is(Tag.integer))?.content;
  if (hours && hours.length !== 1) throw new EncodingError('its time zone is malformed');
  const ownZone = hours && FixedOffsetZone.instance(hours.readInt8() * 60);

  return (instant, localZone) => {
    const moment = DateTime.fromMillis(instant, { zone: ownZone ?? localZone });
    return tests.some((test) => test(moment)) !== isInverted;
  };
}

function readAbsolute(range: Asn1): Test {
  const [start = -Infinity, end = Infinity] = [0, 1].map(
    (tag) =>
      expect(range, 'time range', Tag.sequence).tagged(tag)?.untagged(Tag.generalizedTime).time,
  );
  return (moment) => start <= moment.toMillis() && moment.toMillis() <= end;
}

function readPeriod(period: Asn1): Test {
  const [times, days, weeks, months, years] = [0, 1, 2, 3, 4].map((tag) => period.tagged(tag));
  if (weeks && !weeks.children[0]?.is(Tag.null)) throw unsupported('numbered weeks');

  // A day counts within the next larger unit that the period names.
  let dayOf = ({ weekday }: DateTime): number => (weekday % 7) + 1;
  if (!weeks && !days?.children[0]?.is(Tag.bitString)) {
    if (months) dayOf = ({ day }) => day;
    else if (years) dayOf = ({ ordinal }) => ordinal;
  }
  const bands = times?.untagged(Tag.set).children.map(readBand);
  const tests = [
    bands && ((moment: DateTime) => bands.some((band) => band(moment))),
    days && readChoice(days, dayOf),
    months && readChoice(months, ({ month }) => month),
    years && among(years.untagged(Tag.set), ({ year }) => year),
  ];
  return (moment) => tests.every((test) => test?.(moment) ?? true);
}

/** All, a set of numbers, or a bit for each, counted from 1. */
function readChoice(tagged: Asn1, numberOf: (moment: DateTime) => number): Test {
  const choice = expect(tagged.children[0], 'period');
  if (choice.is(Tag.null)) return () => true;
  if (choice.is(Tag.bitString)) return (moment) => choice.hasBit(numberOf(moment) - 1);
  if (choice.is(Tag.set)) return among(choice, numberOf);
  throw unsupported('named days of a month');
}

function among(set: Asn1, numberOf: (moment: DateTime) => number): Test {
  const numbers = set.children.map(({ count }) => count);
  return (moment) => numbers.includes(numberOf(moment));
}

function readBand(band: Asn1): Test {
  const [start = 0, end = LAST_SECOND] = [0, 1].map((tag) => {
    const time = band.tagged(tag)?.untagged(Tag.sequence);
    const field = (at: number): number => time?.tagged(at)?.untagged(Tag.integer).count ?? 0;
    return time && field(0) * 3600 + field(1) * 60 + field(2);
  });
  return ({ hour, minute, second }) => {
    const now = hour * 3600 + minute * 60 + second;
    return start <= end ? start <= now && now <= end : start <= now || now <= end;
  };
}

function unsupported(what: string): EncodingError {
  return new EncodingError(`its time specification uses ${what}, which are not supported`);
}
