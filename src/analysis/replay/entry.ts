import { z } from 'zod';
import { attempt, NameError } from '../../names/errors.js';
import { parseName, type Name } from '../../names/name.js';

const values = z.record(z.string(), z.union([z.string(), z.array(z.string())]));

/** What replay needs of a line of the decision log. */
const logLine = z.object({
  time: z.string(),
  decision: z.enum(['permit', 'deny', 'would-deny']),
  reason: z.string(),
  policy: z.string().optional(),
  action: z.string().optional(),
  target: z.string().optional(),
  destination: z.string().optional(),
  clientIp: z.string().optional(),
  user: z.string().optional(),
  dn: z.string().optional(),
  roles: z.array(z.string()).optional(),
  args: values.optional(),
  environment: values.optional(),
  protocol: z.string().optional(),
  points: z.unknown().optional(),
  strict: z.boolean().optional(),
  reduced: z.boolean().optional(),
});

/** A request that was put to the policy. */
export interface Entry extends z.output<typeof logLine> {
  readonly action: string;
  readonly target: string;
  readonly roles: string[];
  readonly now: number;
  /** The target, and the destination if there is one. */
  readonly reaches: readonly Name[];
}

export type SkipKind = 'torn' | 'foreign' | 'overlong' | 'no-policy' | 'other-policy';

export function readEntry(text: string, identifier: string): Entry | SkipKind {
  if (!text.trimStart().startsWith('{')) return text.trimEnd().endsWith('}') ? 'torn' : 'foreign';
  let content: unknown;
  try {
    content = JSON.parse(text);
  } catch {
    return 'torn';
  }
  const line = logLine.safeParse(content).data;
  if (!line) return 'foreign';
  const { policy, action, target, destination, roles } = line;
  if (policy === undefined || line.protocol === 'release') return 'no-policy';
  if (policy !== identifier || line.strict || line.points) return 'other-policy';

  const now = Date.parse(line.time);
  if (Number.isNaN(now) || action === undefined || target === undefined || !roles) return 'foreign';
  const reaches: Name[] = [];
  for (const written of destination === undefined ? [target] : [target, destination]) {
    const name = attempt(parseName, written);
    if (name instanceof NameError) return 'foreign';
    reaches.push(name);
  }
  return Object.assign(line, { action, target, roles, now, reaches });
}
