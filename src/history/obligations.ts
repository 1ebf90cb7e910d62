import { setTimeout as sleep } from 'node:timers/promises';
import { CHRONICLES, WEBHOOK_NAME } from '../policy/duties/model.js';
import type { Chronicle, ObligationContext } from '../policy/duties/model.js';
import type { Policy } from '../policy/policy.js';
import type { Queries } from '../store/store.js';
import { quote } from '../text/phrases.js';
import { needsAnswer, type Addition, type Duty } from './duties.js';
import type { Ending, Fulfilment } from './fulfilment.js';
import { addToCounter } from './retained.js';
import type { AuditEvent, HistoryServices, Transaction } from './services.js';

const PLUG_IN_MILLISECONDS = 10_000;

/** What is to be done in the store once the request has ended in one of these ways. */
export type Sequel = readonly [
  endings: readonly Ending[],
  work: (transaction: Transaction) => Promise<unknown>,
];

/** The request that duties are carried out for. */
export interface Occasion extends Omit<ObligationContext, 'rule'> {
  readonly namespace: string;
  readonly fulfilment: Fulfilment;
}

/** Why a duty cannot be met here, if it cannot. */
export function obstacleTo(
  { obligation, values }: Duty,
  { handles }: Fulfilment,
  services: HistoryServices | undefined,
): string | undefined {
  const { id, kind } = obligation;
  if (handles !== 'everything' && needsAnswer(obligation)) return `${id} needs the origin's answer`;
  if (handles === 'nothing' && kind === 'requestHeader')
    return `${id} needs a request to set it on`;
  if (kind === 'audit' && !services?.audit) return 'no audit trail is configured';
  const webhook = values[WEBHOOK_NAME] ?? '';
  if (kind === 'webhook' && !services?.outbox?.knows(webhook))
    return `no webhook ${quote(webhook)} is configured`;
  return undefined;
}

/** Does now what is due now, and returns what the request's end calls for. */
export async function carryOutInStore(
  duty: Duty,
  occasion: Occasion,
  services: HistoryServices,
  transaction: Transaction,
): Promise<Sequel[]> {
  const { chronicle, kind } = duty.obligation;
  const event = eventOf(duty, occasion);
  const { audit, outbox } = services;

  if (kind === 'add') {
    const sequels: Sequel[] = [];
    for (const each of duty.additions)
      sequels.push(...(await addTo(each, chronicle, occasion, transaction)));
    return sequels;
  }
  if (kind === 'audit' && audit) {
    if (chronicle === 'After') return [[['succeeded'], (later) => audit.append(later, event)]];
    await audit.append(transaction, event);
    return [[undoneIf(chronicle), (later) => audit.append(later, { ...event, kind: 'undone' })]];
  }
  if (kind === 'webhook' && outbox) {
    const name = duty.values[WEBHOOK_NAME] ?? '';
    // Asked now even for a call that comes later, while the request can still be refused.
    await outbox.requireRoom(transaction.db, name);
    if (chronicle === 'After')
      return [[['succeeded'], ({ db }) => outbox.enqueue(db, name, event)]];
    const id = await outbox.enqueue(transaction.db, name, event, { held: chronicle === 'With' });
    const cancel: Sequel = [undoneIf(chronicle), ({ db }) => outbox.cancel(db, id)];
    return chronicle === 'With'
      ? [cancel, [['succeeded'], ({ db }) => outbox.release(db, id)]]
      : [cancel];
  }
  return [];
}

/** The additions that stand once a request has ended in each way. */
const STANDING: Record<Ending, readonly Chronicle[]> = {
  abandoned: [],
  failed: ['Before'],
  succeeded: CHRONICLES,
};

/**
 * A request adds to a counter once, however many rules say so and in whatever order: at each
 * stage, the largest amount that stands then is what counts.
 */
async function addTo(
  { counter, amount }: Addition,
  chronicle: Chronicle,
  { namespace, fulfilment: { added } }: Occasion,
  { db }: Transaction,
): Promise<Sequel[]> {
  const amountOf = (when: Chronicle): number => added.get(`${when} ${counter.id}`) ?? 0;
  const bringTo = async (store: Queries, standing: readonly Chronicle[]): Promise<void> => {
    const total = Math.max(0, ...standing.map(amountOf));
    const change = total - (added.get(counter.id) ?? 0);
    // Noted first, so that a step that fails is not tried again: it may have been committed.
    added.set(counter.id, total);
    if (change !== 0) await addToCounter(store, namespace, counter, change);
  };

  if (amount <= amountOf(chronicle)) return [];
  added.set(`${chronicle} ${counter.id}`, amount);
  await bringTo(db, ['Before', 'With']);
  const endings: Ending[] = chronicle === 'After' ? ['succeeded'] : undoneIf(chronicle);
  return endings.map((ending) => [
    [ending],
    async (later) => {
      await later.lock(counter.id);
      await bringTo(later.db, STANDING[ending]);
    },
  ]);
}

function undoneIf(chronicle: Chronicle): Ending[] {
  return chronicle === 'With' ? ['failed', 'abandoned'] : ['abandoned'];
}

function eventOf({ rule, values, obligation }: Duty, occasion: Occasion): AuditEvent {
  const { requestId, namespace: policy, subject, action, target } = occasion;
  const details = { rule, obligation: obligation.id, values };
  return { kind: 'obligation', requestId, policy, subject, action, target, details };
}

/** Headers and plug-ins. Rejects if a plug-in that is due now fails. */
export async function carryOutHere(duty: Duty, occasion: Occasion, policy: Policy): Promise<void> {
  const { obligation, values, rule } = duty;
  const { fulfilment, requestId, subject, action, target } = occasion;
  const handler = policy.obligationHandlers.get(obligation.id);
  const context = { requestId, subject, action, target, rule };
  const perform = async (): Promise<void> => {
    if (obligation.kind === 'requestHeader') setHeaders(fulfilment.requestHeaders, values);
    if (obligation.kind === 'responseHeader') setHeaders(fulfilment.responseHeaders, values);
    if (obligation.kind === 'plugIn') await inTime(() => handler?.perform(values, context));
  };

  if (obligation.chronicle === 'After') fulfilment.on(['succeeded'], perform);
  else await perform();
  if (obligation.kind === 'plugIn' && obligation.chronicle === 'With') {
    fulfilment.on(['failed', 'abandoned'], () => inTime(() => handler?.undo?.(values, context)));
  }
}

function setHeaders(headers: Record<string, string>, values: Duty['values']): void {
  for (const [name, value] of Object.entries(values)) {
    const text = value.replace(/[^ -~]+/g, (found) =>
      Buffer.from(found).toString('hex').toUpperCase().replace(/../g, '%$&'),
    );
    const key = name.toLowerCase();
    const earlier = Object.hasOwn(headers, key) ? headers[key] : undefined;
    // Sorted, so that the order of the rules does not show.
    headers[key] =
      earlier === undefined || earlier === text ? text : [earlier, text].sort().join(', ');
  }
}

async function inTime(work: () => unknown): Promise<void> {
  const done = new AbortController();
  const late = sleep(PLUG_IN_MILLISECONDS, undefined, { signal: done.signal }).then(() => {
    throw new Error(`a plug-in took more than ${PLUG_IN_MILLISECONDS / 1000} seconds`);
  });
  try {
    await Promise.race([Promise.resolve().then(work), late]);
  } finally {
    done.abort();
  }
}
