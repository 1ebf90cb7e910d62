import { listOf } from '../../text/phrases.js';
import type { Budget } from '../budget.js';
import type { Region } from '../regions.js';

const MAX_NAMED = 5;

/** A name and all below it, but for the exceptions and all below them. */
export interface Place {
  readonly target: string;
  readonly except: readonly string[];
}

export function placesOf(regions: ReadonlySet<Region>, budget: Budget): Place[] {
  const places = [...regions]
    .filter(({ parent }) => !parent || !regions.has(parent))
    .map((top) => {
      const inside = [top];
      const except: string[] = [];
      for (const { children } of inside) {
        budget.spend(children.length);
        for (const child of children) {
          if (regions.has(child)) inside.push(child);
          else except.push(child.label);
        }
      }
      return { target: top.label, except: withoutRespellings(except, (label) => label) };
    });
  return withoutRespellings(places, (place) => JSON.stringify(place));
}

/** An Exclude of `/staff` also covers `/STAFF`, which goes without saying. */
function withoutRespellings<T>(items: readonly T[], textOf: (item: T) => string): T[] {
  const seen = new Set<string>();
  return items.filter((item) => seen.size < seen.add(textOf(item).toLowerCase()).size);
}

export function describePlaces(places: readonly Place[]): string {
  return someOf(
    places.map(({ target, except }) => {
      const name = target || 'every DN';
      return except.length > 0 ? `${name} (except ${someOf(except)})` : name;
    }),
  );
}

/** "a, b and c", cut short if it is long. */
export function someOf(items: readonly string[]): string {
  if (items.length <= MAX_NAMED + 1) return listOf(items, 'and');
  return `${items.slice(0, MAX_NAMED).join(', ')} and ${items.length - MAX_NAMED} more`;
}
