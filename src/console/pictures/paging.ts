import type { Paged } from './wire.js';

/** A page past the end is the last one, since a list can shrink while it is being read. */
export function pageOf<Item>(all: readonly Item[], wanted: number, size: number): Paged<Item> {
  const page = Math.max(0, Math.min(wanted, Math.ceil(all.length / size) - 1));
  return { items: all.slice(page * size, (page + 1) * size), page, size, total: all.length };
}

export function mentions(text: string, filter: string): boolean {
  return text.toLowerCase().includes(filter.trim().toLowerCase());
}
