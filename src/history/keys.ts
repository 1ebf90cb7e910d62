import { hash } from 'node:crypto';
import type { Question } from '../decision/decide.js';
import { ConditionError } from '../decision/evaluate.js';
import { attempt, NameError } from '../names/errors.js';
import type { Name } from '../names/name.js';
import { parseDn } from '../names/parse-dn.js';
import { looseSegment, readingsOf } from '../names/path.js';
import { formatOrigin } from '../names/url.js';
import { calendarAt } from '../policy/conditions/time.js';
import { CONTEXT_INSTANCE, escapeContextValue, parseContext } from '../policy/duties/context.js';
import type { Counter, KeyPart } from '../policy/duties/counter.js';
import type { Separation } from '../policy/duties/model.js';
import type { Policy } from '../policy/policy.js';
import { quote } from '../text/phrases.js';

/** A counter for a day is kept long enough to be looked into. */
const DAILY_COUNTER_MILLISECONDS = 35 * 24 * 3600 * 1000;

export type KeyFault = 'no-stable-subject' | 'missing-context';

/** History cannot be consulted, because the request does not say whose or which. */
export class KeyError extends ConditionError {
  constructor(
    readonly reason: KeyFault,
    message: string,
  ) {
    super(message);
  }
}

/** One counter of a family. */
export interface CounterKey {
  readonly id: string;
  readonly name: string;
  readonly values: readonly string[];
  readonly subject: string | null;
  readonly expires: number | null;
}

/** One instance of a separation's business context. */
export interface InstanceKey {
  /** The same for every spelling that an origin might take for this instance. */
  readonly id: string;
  readonly separation: string;
  /** As the request spelt it, such as `claim=7`. */
  readonly context: string;
}

interface Named {
  readonly dn?: string | undefined;
  readonly user?: string | undefined;
}

export function digestOf(...parts: readonly string[]): string {
  return hash('sha256', JSON.stringify(parts), 'base64url').slice(0, 27);
}

/** The names under which a subject's history is kept, the DN first. Spelling does not matter. */
export function stableNamesOf({ dn, user }: Named): string[] {
  const parsed = dn ? attempt(parseDn, dn) : undefined;
  const key = parsed instanceof NameError ? undefined : parsed?.key;
  return [key && `dn:${key}`, user && `user:${user.normalize('NFC').toLowerCase()}`].filter(
    (name): name is string => Boolean(name),
  );
}

/** Applications take `7` and `007` for one record, and some take `a` and `A`. */
export function canonicalValue(value: string): string {
  return looseSegment(value.trim()).replace(/^\+?0*(?=\d+$)/, '');
}

/** Works out which counters and instances one request concerns. */
export class Keys {
  #names: readonly string[] | undefined;

  constructor(
    /** Policies keep their histories apart under this name. */
    readonly namespace: string,
    private readonly who: Named,
    private readonly policy: Policy,
    private readonly question: Question,
  ) {}

  get names(): readonly string[] {
    return (this.#names ??= stableNamesOf(this.who));
  }

  /** @throws KeyError */
  subject(): string {
    const [name] = this.names;
    if (name === undefined) throw new KeyError('no-stable-subject', 'the user has no name or DN');
    return name;
  }

  /** @throws KeyError */
  counter({ name, parts }: Counter): CounterKey {
    const values = parts.map((part) => this.#valueOf(part));
    const has = (kind: KeyPart['kind']): boolean => parts.some((part) => part.kind === kind);
    return {
      id: digestOf(this.namespace, name, ...values),
      name,
      values,
      subject: has('subject') ? this.subject() : null,
      expires: has('date') ? this.question.now + DAILY_COUNTER_MILLISECONDS : null,
    };
  }

  /** Undefined if the separation is about some other instance. @throws KeyError */
  instance({ id: separation, context: wanted }: Separation): InstanceKey | undefined {
    const given = wanted.length > 0 ? parseContext(this.#environment(CONTEXT_INSTANCE)) : [];
    const apart: { type: string; value: string }[] = [];
    for (const { type, value: scope } of wanted) {
      const value = given?.find((part) => part.type === type)?.value;
      if (value === undefined) {
        throw new KeyError('missing-context', `${CONTEXT_INSTANCE} gives no single ${quote(type)}`);
      }
      if (scope === '!') apart.push({ type, value });
      else if (scope !== '*' && canonicalValue(scope) !== canonicalValue(value)) return undefined;
    }
    apart.sort((a, b) => (a.type < b.type ? -1 : 1));
    return {
      id: digestOf(this.namespace, separation, ...apart.map(({ value }) => canonicalValue(value))),
      separation,
      context: apart.map(({ type, value }) => `${type}=${escapeContextValue(value)}`).join(','),
    };
  }

  #valueOf(part: KeyPart): string {
    const { target, action, now } = this.question;
    switch (part.kind) {
      case 'subject':
        return this.subject();
      case 'target':
        return canonicalTarget(target);
      case 'action':
        return action;
      case 'date':
        return calendarAt(now - (now % 1000), this.policy.model.zone).toISODate() ?? '';
      case 'environment':
        return part.name === 'subject'
          ? this.subject()
          : canonicalValue(this.#environment(part.name));
    }
  }

  #environment(name: string): string {
    const { environment = {} } = this.question;
    const [value, second] = [Object.hasOwn(environment, name) ? environment[name] : []].flat();
    if (value && second === undefined) return value;
    throw new KeyError(
      'missing-context',
      `the environment gives no single value for ${quote(name)}`,
    );
  }
}

function canonicalTarget(target: Name): string {
  if (target.kind === 'dn') return target.key;
  const segments = readingsOf(target.segments).at(-1) ?? [];
  return `${formatOrigin(target)}/${segments.map(canonicalValue).join('/')}`;
}
