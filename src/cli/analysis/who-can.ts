import { describeHolders } from '../../analysis/holders.js';
import { whoCan as ask, type RoleSupply, type Way } from '../../analysis/queries/who-can.js';
import type { Setup } from '../../config/load.js';
import { formatName, type Name } from '../../names/name.js';
import { readingsOf } from '../../names/path.js';
import { sameOrigin } from '../../names/url.js';
import type { Policy } from '../../policy/policy.js';
import { didYouMean, listOf, quote } from '../../text/phrases.js';
import { NEGATIVE, print, printJson, SUCCESS } from '../outcome.js';
import { targetOf } from '../target.js';
import { loadSource, solePolicyOf, withinLimits, type SourceOptions } from './source.js';

export interface WhoCanOptions extends SourceOptions {
  readonly objectClass?: string[];
}

interface Answer {
  readonly ways: readonly Way[];
  readonly roles: readonly RoleSupply[];
  readonly notes: readonly string[];
}

export async function whoCan(
  action: string,
  text: string,
  options: WhoCanOptions,
): Promise<number> {
  const target = targetOf(text);
  const askOf = (policy: Policy): Answer => ({
    ...withinLimits(() => ask(policy, { action, target, objectClasses: options.objectClass })),
    notes: noteIfUndeclared(action, policy),
  });
  const source = await loadSource(options);
  const answer = 'model' in source ? askOf(source) : await askGateway(source, target, askOf);

  const isAnyone = answer.ways.length > 0;
  const heading = `${action} ${formatName(target)} is open to${isAnyone ? ':' : ' nobody.'}`;
  if (options.json) printJson({ action, target: formatName(target), ...answer });
  else {
    const notes = answer.notes.map((note) => `Note: ${note}`);
    const supplies = answer.roles.flatMap(describeSupply);
    print([heading, ...answer.ways.map(describeWay), ...supplies, ...notes].join('\n'));
  }
  return isAnyone ? SUCCESS : NEGATIVE;
}

async function askGateway(
  { routing, engines }: Setup,
  target: Name,
  askOf: (policy: Policy) => Answer,
): Promise<Answer> {
  const site = target.kind === 'url' && routing.sites.find((at) => sameOrigin(at.origin, target));
  if (!site) {
    const slot = await engines.topLevel();
    const answer = slot ? askOf(solePolicyOf(slot.engine)) : { ways: [], roles: [], notes: [] };
    return { ...answer, notes: [...answer.notes, 'the target is on no configured site'] };
  }
  const guarded = readingsOf(target.segments).flatMap((path) => site.guardedLocationsOf(path));
  const [policy, ...others] = new Set(guarded.map(({ guard }) => solePolicyOf(guard.engine)));
  if (policy) {
    const answer = askOf(policy);
    const more = others.map(({ file }) => `${file} must permit it too`);
    return { ...answer, notes: [...answer.notes, ...more] };
  }
  if (!site.locationOf(target.segments)) {
    return { ways: [], roles: [], notes: ['no location serves the target'] };
  }
  const ways = [{ roles: [], condition: undefined, rules: [] }];
  return { ways, roles: [], notes: ['authorisation is off at this location'] };
}

function noteIfUndeclared(action: string, { model }: Policy): string[] {
  const names = model.actions.map(({ name }) => name);
  if (names.includes(action)) return [];
  return [`the policy declares no action ${quote(action)}${didYouMean(action, names)}`];
}

function describeWay({ roles, condition, rules }: Way): string {
  const source = rules.length > 0 ? ` [rule ${listOf(rules.map(quote), 'and')}]` : '';
  return `  ${describeHolders(roles)}${condition ? `, when ${condition}` : ''}${source}`;
}

function describeSupply({ role, seniors, issuers }: RoleSupply): string[] {
  const givers = issuers.map(
    ({ issuer, subjects, terms }) => `  ${issuer} may give it to ${subjects}, with ${terms}`,
  );
  return [
    `${role}:`,
    ...(seniors.length > 0 ? [`  comes with ${listOf(seniors, 'or')}`] : []),
    ...(givers.length > 0 ? givers : ['  no issuer may give it']),
  ];
}
