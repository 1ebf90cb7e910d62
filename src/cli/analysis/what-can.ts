import { describeHolders } from '../../analysis/holders.js';
import { whatCan as ask, type Opening } from '../../analysis/queries/what-can.js';
import type { Setup } from '../../config/load.js';
import type { Policy } from '../../policy/policy.js';
import { isRoleKey } from '../../policy/roles.js';
import { didYouMean, listOf, quote } from '../../text/phrases.js';
import { NEGATIVE, print, printJson, SUCCESS, UsageError } from '../outcome.js';
import { loadSource, policiesOf, withinLimits, type SourceOptions } from './source.js';

export interface WhatCanOptions extends SourceOptions {
  readonly role?: string[];
}

export async function whatCan(options: WhatCanOptions): Promise<number> {
  const { role: roles = [] } = options;
  const malformed = roles.find((role) => !isRoleKey(role));
  if (malformed !== undefined) throw new UsageError(`--role ${quote(malformed)} is not TYPE=VALUE`);
  const source = await loadSource(options);
  const policies = 'model' in source ? [source] : await policiesOf(source);

  const notes = 'model' in source ? [] : notesOnOpenLocations(source);
  const access = policies.flatMap((policy) => {
    const answer = withinLimits(() => ask(policy, roles));
    notes.push(...roles.flatMap((role) => noteIfIdle(role, answer.roles, policy)));
    return answer.access.map((opening) => ({ ...opening, policy: policy.file }));
  });

  if (options.json) printJson({ roles, access, notes });
  else {
    const lines = access.map(
      (opening) => describe(opening) + (policies.length > 1 ? ` in ${opening.policy}` : ''),
    );
    const heading = `Open to ${describeHolders(roles)}:${access.length > 0 ? '' : ' nothing.'}`;
    print([heading, ...lines, ...notes.map((note) => `Note: ${note}`)].join('\n'));
  }
  return access.length > 0 ? SUCCESS : NEGATIVE;
}

function describe(opening: Opening): string {
  const { actions, target, except, objectClasses, within, condition, rule } = opening;
  const parts = [
    `${listOf(actions, 'and')} on ${target}`,
    except.length > 0 && `except ${listOf(except, 'and')}`,
    objectClasses.length > 0 && `of class ${listOf(objectClasses, 'and')}`,
    within.length > 0 && `only within ${listOf(within, 'or')}`,
    condition && `when ${condition}`,
  ];
  return `  ${parts.filter(Boolean).join(', ')} [rule ${quote(rule)}]`;
}

function noteIfIdle(role: string, usable: readonly string[], policy: Policy): string[] {
  if (!usable.includes(role)) return [`a static exclusion takes away ${role}`];
  if (policy.trust.knows(role)) return [];
  const hint = didYouMean(role, policy.hierarchy.declared());
  return [`${policy.file} declares no role ${quote(role)}${hint}`];
}

function notesOnOpenLocations({ routing }: Setup): string[] {
  return routing.sites.flatMap(({ url, locations }) =>
    locations
      .filter(({ guard }) => !guard)
      .map(({ segments }) => `authorisation is off at ${url}/${segments.join('/')}`),
  );
}
