import { setImmediate as nextTurn } from 'node:timers/promises';
import type { AccessRequest, Authorisation, Engine } from '../engine/engine.js';
import { attempt, NameError } from '../names/errors.js';
import { formatName } from '../names/name.js';
import { argumentsFromQuery } from './judge.js';
import type { RefusalReason } from './refusal.js';

export const MAX_BACKLOG = 1000;
/** Few, so that candidates cannot take the store's connections from live requests. */
export const MAX_AT_ONCE = 2;

/** Something that the live policy was asked, where a candidate stands beside it. */
export interface Question {
  readonly candidate: Engine;
  readonly request: AccessRequest;
  readonly answer: Promise<Authorisation>;
}

interface Opinion {
  readonly decision: 'permit' | 'deny';
  readonly reason: RefusalReason | 'granted';
  readonly rule?: string | undefined;
  readonly roles?: readonly string[];
}

export interface Disagreement {
  readonly requestId: string;
  readonly action: string;
  readonly target: string;
  readonly user: string | undefined;
  readonly dn: string | undefined;
  readonly live: Opinion;
  readonly shadow: Opinion & { readonly policy: string };
}

/** What became of one request. `gained` and `lost` are as the user would find it. */
export type Comparison =
  | { readonly result: 'agreed' | 'inconclusive' | 'dropped' }
  | { readonly result: 'gained' | 'lost'; readonly disagreement: Disagreement }
  | { readonly result: 'failed'; readonly requestId: string; readonly error: unknown };

/** These say nothing about either policy. */
const MISHAPS: readonly Opinion['reason'][] = [
  'repository-unavailable',
  'store-unavailable',
  'decision-point-unavailable',
];

/** Asks candidate policies what the live ones were asked. No request waits for it, or hears from it. */
export class Shadow {
  readonly #backlog: (() => Promise<Comparison>)[] = [];
  #working = 0;

  constructor(private readonly report: (comparison: Comparison) => void) {}

  follow(requestId: string, search: string, questions: readonly Question[]): void {
    if (this.#backlog.length >= MAX_BACKLOG) {
      this.report({ result: 'dropped' });
      return;
    }
    this.#backlog.push(() =>
      compare(requestId, search, questions).catch((error: unknown) => ({
        result: 'failed',
        requestId,
        error,
      })),
    );
    if (this.#working < MAX_AT_ONCE) void this.#work();
  }

  async #work(): Promise<void> {
    this.#working++;
    await nextTurn();
    for (let job = this.#backlog.shift(); job; job = this.#backlog.shift()) {
      this.report(await job());
    }
    this.#working--;
  }
}

async function compare(
  requestId: string,
  search: string,
  questions: readonly Question[],
): Promise<Comparison> {
  for (const { candidate, request, answer } of questions) {
    const live = opinionOf(await answer);
    const shadow = await ask(candidate, request, search);
    if ([live, shadow].some(({ reason }) => MISHAPS.includes(reason))) {
      return { result: 'inconclusive' };
    }
    if (live.decision === shadow.decision) continue;
    const { action, target, subject } = request;
    const disagreement = {
      requestId,
      action,
      target: typeof target === 'string' ? target : formatName(target),
      user: subject?.user,
      dn: subject?.dn,
      live,
      shadow: { ...shadow, policy: candidate.policy.file },
    };
    return { result: shadow.decision === 'permit' ? 'gained' : 'lost', disagreement };
  }
  return { result: 'agreed' };
}

/** The candidate may declare other arguments than the live policy does. */
async function ask(candidate: Engine, request: AccessRequest, search: string): Promise<Opinion> {
  const args = attempt((query) => argumentsFromQuery(candidate, request.action, query), search);
  if (args instanceof NameError) return { decision: 'deny', reason: 'ambiguous-parameter' };
  return opinionOf(await candidate.foresee({ ...request, args }));
}

function opinionOf(answer: Authorisation): Opinion {
  const { decision, reason, roles } = answer;
  return { decision, reason, rule: answer.decision === 'permit' ? answer.rule : undefined, roles };
}
