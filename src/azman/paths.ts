import { isInFolder, looseSegment } from '../names/path.js';

export interface Resource {
  readonly segments: readonly string[];
  /** The action also reaches everything below it. */
  readonly recursive: boolean;
}

export interface Reached<T> {
  /** The one that covers the path as written. */
  readonly nearest: T | undefined;
  /** Those that it could also reach, in another letter case or by recursion. */
  readonly others: readonly T[];
}

/** Finds which of some areas, in order of precedence, a request touches. */
export function areasReached<T extends { readonly segments: readonly string[] }>(
  areas: readonly T[],
  { segments, recursive }: Resource,
): Reached<T> {
  const nearest = areas.find((area) => isInFolder(segments, area.segments));
  const path = segments.map(looseSegment);
  const others = areas.slice(0, nearest && areas.indexOf(nearest)).filter((area) => {
    const loose = area.segments.map(looseSegment);
    return isInFolder(path, loose) || (recursive && isInFolder(loose, path));
  });
  return { nearest, others };
}

export function longestFirst<T extends { readonly segments: readonly string[] }>(
  areas: readonly T[],
): T[] {
  return areas.toSorted((a, b) => b.segments.length - a.segments.length);
}
