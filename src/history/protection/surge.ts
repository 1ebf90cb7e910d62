export interface SurgeRule {
  readonly denials: number;
  readonly seconds: number;
  /** No client counts for more than this share of `denials`, so at least so many take part. */
  readonly clients: number;
}

/** Denials that have been counted. Each weighs `clients`, which keeps every share a whole number. */
export interface Mark {
  readonly time: number;
  readonly client: readonly string[];
  readonly weight: number;
}

export interface ClientDenials {
  /** All that the client is known by: its network, and its names if it has logged in. */
  readonly client: readonly string[];
  readonly count: number;
}

/**
 * Adds denials to those that are still within the window. Each counts only while its network and
 * all its names are below their share, so that neither can be multiplied by varying the other.
 */
export function countSurge(
  earlier: readonly Mark[],
  denied: readonly ClientDenials[],
  { denials, seconds, clients }: SurgeRule,
  now: number,
): { marks: Mark[]; isSurge: boolean } {
  const marks: Mark[] = [];
  const used = new Map<string, number>();
  let total = 0;
  const add = ({ time, client, weight: wanted }: Mark): void => {
    const weight = Math.min(wanted, ...client.map((key) => denials - (used.get(key) ?? 0)));
    if (weight <= 0) return;
    for (const key of client) used.set(key, (used.get(key) ?? 0) + weight);
    marks.push({ time, client, weight });
    total += weight;
  };
  for (const mark of earlier) if (mark.time > now - seconds * 1000) add(mark);
  for (const { client, count } of denied) add({ time: now, client, weight: count * clients });
  const isSurge = total >= denials * clients;
  return { marks: isSurge ? [] : marks, isSurge };
}
