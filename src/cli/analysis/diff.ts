import type { Described } from '../../analysis/diff/changes.js';
import { diffPolicies, isUnchanged, type Difference } from '../../analysis/diff/diff.js';
import type { Example } from '../../analysis/diff/example.js';
import { loadPlugins } from '../../config/plugins.js';
import { loadPolicy } from '../../policy/policy.js';
import { NEGATIVE, print, printJson, SUCCESS } from '../outcome.js';

export interface DiffOptions {
  readonly plugin?: string[];
  readonly combined?: true;
  readonly json?: true;
}

const HEADINGS: Record<keyof Difference, string> = {
  gained: 'Access gained',
  lost: 'Access lost',
  trust: 'Trust',
  obligations: 'Obligations',
  separations: 'Separation of duties',
  undecided: 'Undecided',
};
const MAX_ENTRIES_SHOWN = 20;

export async function diff(before: string, after: string, options: DiffOptions): Promise<number> {
  const plugin = await loadPlugins(options.plugin ?? []);
  const difference = diffPolicies(
    await loadPolicy(before, plugin),
    await loadPolicy(after, plugin),
    { isCombined: options.combined },
  );
  if (options.json) printJson(difference);
  else if (isUnchanged(difference)) print('No change: the policies mean the same.');
  else {
    const parts = Object.keys(HEADINGS) as (keyof Difference)[];
    print(...parts.flatMap((part) => section(HEADINGS[part], difference[part])));
  }
  return isUnchanged(difference) ? SUCCESS : NEGATIVE;
}

function section(
  heading: string,
  entries: readonly (Described & { example?: Example })[],
): string[] {
  if (entries.length === 0) return [];
  const lines = entries
    .slice(0, MAX_ENTRIES_SHOWN)
    .flatMap(({ description, example }) => [
      `  ${description}`,
      ...(example ? [`    for example: ${describeExample(example)}`] : []),
    ]);
  const hidden = entries.length - MAX_ENTRIES_SHOWN;
  if (hidden > 0) lines.push(`  and ${hidden} more, which --json lists`);
  return [`${heading}:`, ...lines];
}

/** As options for `permis decide --policy`. */
function describeExample(example: Example): string {
  const { subject, roles, action, target, args, env, at, objectClasses = [], counters } = example;
  const pairs = (given: Example['args'] = {}): string[] =>
    Object.entries(given).flatMap(([name, values]) => [values].flat().map((at) => `${name}=${at}`));
  const flags = {
    subject: subject ? [subject] : [],
    role: roles,
    action: [action],
    target: [target],
    arg: pairs(args),
    env: pairs(env),
    counter: pairs(counters),
    at: at ? [at] : [],
    'object-class': objectClasses,
  };
  const words = Object.entries(flags).flatMap(([flag, values]) =>
    values.map((value) => `--${flag} ${shellWord(value)}`),
  );
  return [...words, ...(example.recursive ? ['--recursive'] : [])].join(' ');
}

function shellWord(text: string): string {
  return /^[\w%+,./:=@-]+$/.test(text) ? text : `'${text.replaceAll("'", String.raw`'\''`)}'`;
}
