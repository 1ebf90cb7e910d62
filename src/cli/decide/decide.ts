import { loadPlugins } from '../../config/plugins.js';
import type { Values } from '../../decision/decide.js';
import { isFolderAction } from '../../decision/folder-actions.js';
import { Engine, type AccessRequest } from '../../engine/engine.js';
import { argumentsFromQuery } from '../../gateway/judge.js';
import { supposing } from '../../gateway/trial.js';
import type { Name } from '../../names/name.js';
import { looksLikeUrl, splitUrl } from '../../names/url.js';
import { parseCounter } from '../../policy/duties/counter.js';
import { loadPolicy, type Policy } from '../../policy/policy.js';
import { isRoleKey } from '../../policy/roles.js';
import { readBoundedFile } from '../../text/files.js';
import { didYouMean, quote } from '../../text/phrases.js';
import { printAnswer, type Answer } from './answer.js';
import { targetOf } from '../target.js';
import { timeOf } from '../time.js';
import { NEGATIVE, printJson, SUCCESS, UsageError } from '../outcome.js';

export interface DecideOptions {
  readonly policy?: string;
  readonly config?: string;
  readonly action: string;
  readonly target: string;
  readonly subject?: string;
  readonly role?: string[];
  readonly header?: string[];
  readonly ac?: string[];
  readonly arg?: string[];
  readonly env?: string[];
  readonly counter?: string[];
  readonly objectClass?: string[];
  readonly recursive?: true;
  readonly at?: string;
  readonly plugin?: string[];
  readonly json?: true;
}

/** Puts a request to an engine, with whatever the command line adds to it. */
export type Ask = (engine: Engine, request: AccessRequest) => ReturnType<Engine['explain']>;

export async function decide(options: DecideOptions): Promise<number> {
  const target = targetOf(options.target);
  const answer = await answerFor(options, target, await asker(options));
  const { decision, reason, rule = null, ...rest } = answer;
  if (options.json) printJson({ decision, reason, rule, ...rest });
  else printAnswer(answer);
  return answer.decision === 'permit' ? SUCCESS : NEGATIVE;
}

async function answerFor(options: DecideOptions, target: Name, ask: Ask): Promise<Answer> {
  const { config, policy: file, action, header, plugin = [] } = options;
  if (config !== undefined && file === undefined) {
    if (plugin.length > 0) throw new UsageError('with --config, plug-ins come from its "plugins"');
    if (options.counter) throw new UsageError('with --config, counters come from its store');
    const { decideAsGateway } = await import('./as-gateway.js');
    return decideAsGateway(config, options, target, ask);
  }
  if (file === undefined || config !== undefined) throw new UsageError('give --policy or --config');
  if (header) throw new UsageError('--header needs --config, which says what the headers mean');
  if (options.ac) throw new UsageError('--ac needs --config, which says whose keys are trusted');

  const supposedCounters = new Map(options.counter?.map(counterOf));
  const policy = await loadPolicy(file, await loadPlugins(plugin));
  const engine = new Engine({ policy, supposedCounters });
  const request = { action, target, args: argumentsFromQuery(engine, action, searchOf(options)) };
  const answer = await ask(engine, { ...request, recursive: options.recursive });
  const notes = [...answer.notes, ...notesOnUnread([...supposedCounters.keys()], policy)];
  if (answer.decision === 'permit' && isFolderAction(action) && !options.recursive) {
    const whole = await ask(engine, { ...request, recursive: true });
    if (whole.decision === 'deny') {
      notes.push('the gateway denies this, since it judges all below the target: see --recursive');
    }
  }
  return { ...answer, notes };
}

function counterOf(pair: string): [name: string, value: number] {
  const [, name = '', value] = /^([^=]+)=(\d{1,15})$/.exec(pair) ?? [];
  const counter =
    value === undefined ? 'expected NAME=VALUE, with a whole number' : parseCounter(name);
  if (typeof counter === 'string') throw new UsageError(`--counter ${quote(pair)}: ${counter}`);
  return [counter.name, Number(value)];
}

/** Not an error, since the example of a diff is put to both policies. */
function notesOnUnread(names: readonly string[], { model, history }: Policy): string[] {
  const read = model.rules.flatMap((rule) => history.countersReadBy(rule).map(({ name }) => name));
  return names
    .filter((name) => !read.includes(name))
    .map((name) => `the policy reads no counter ${quote(name)}${didYouMean(name, read)}`);
}

export function searchOf({ target }: DecideOptions): string {
  return looksLikeUrl(target) ? splitUrl(target.trim()).rest.replace(/#.*/s, '') : '';
}

async function asker(options: DecideOptions): Promise<Ask> {
  const { subject: dn, role: roles = [] } = options;
  const malformed = roles.find((role) => !isRoleKey(role));
  if (malformed !== undefined) throw new UsageError(`--role ${quote(malformed)} is not TYPE=VALUE`);
  const args = pairs('--arg', options.arg);
  const environment = pairs('--env', options.env);

  const name = dn === undefined ? {} : dn.includes('=') ? { dn } : { user: dn };
  // What a file holds is the validator's to judge, as it would be in a header.
  const files = await Promise.all((options.ac ?? []).map((file) => readBoundedFile(file, 2 ** 20)));

  const { objectClass: objectClasses, at: time } = options;
  const at = time === undefined ? undefined : ({ model }: Policy) => timeOf(time, model.zone);
  return supposing({ name, certificates: files, roles, args, environment, objectClasses, at });
}

/** A name that is given twice has several values. */
function pairs(flag: string, given: readonly string[] = []): Values {
  const values = new Map<string, string[]>();
  for (const pair of given) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(pair) ?? [];
    if (name === undefined) throw new UsageError(`${flag} ${quote(pair)} is not NAME=VALUE`);
    values.set(name, [...(values.get(name) ?? []), value]);
  }
  return Object.fromEntries(values);
}
