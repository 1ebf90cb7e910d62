import { existsSync } from 'node:fs';
import { ConditionError } from '../decision/evaluate.js';
import { StoreUnavailableError } from '../store/errors.js';
import { messageOf } from '../text/phrases.js';
import { denial, type Assessment, type Case, type HistoryDecision, type Past } from './assess.js';
import { usesStore } from './duties.js';
import type { Fulfilment } from './fulfilment.js';
import {
  carryOutHere,
  carryOutInStore,
  obstacleTo,
  type Occasion,
  type Sequel,
} from './obligations.js';
import { clearInstance, forgetUse, keyOfUse, locksFor, recordUse, Retained } from './retained.js';
import type { HistoryServices, Transaction } from './services.js';

/** Decides with history, and changes nothing. Without a store, history is empty. */
export async function inspect(
  subject: Case,
  services: HistoryServices | undefined,
  earlier?: Fulfilment,
): Promise<{ assessment: Assessment; past: Past }> {
  const { assessment, past, needsStore } = assessUnaided(subject);
  if (!needsStore) return { assessment, past };
  const store = services?.store;
  const exists = store && (store.location.kind !== 'sqlite' || existsSync(store.location.file));
  try {
    const retained = exists
      ? await store.run((db) => Retained.load(db, subject.needs()))
      : new Retained();
    const known = earlier ? asItStood(retained, earlier) : retained;
    return { assessment: subject.assess(known), past: known };
  } catch (error) {
    if (!(error instanceof StoreUnavailableError)) throw error;
    return { assessment: withoutStore(assessment, error), past };
  }
}

/** Decides as if history held these counters, by name, and nothing else. */
export function suppose(
  subject: Case,
  counters: ReadonlyMap<string, number>,
): { assessment: Assessment; past: Past } {
  const past: Past = { valueOf: ({ name }) => counters.get(name) ?? 0, timesUsed: () => 0 };
  return { assessment: subject.assess(past), past };
}

/** Decides, records and carries out what is due before the request. Reading and adding are one step. */
export async function enforce(
  subject: Case,
  occasion: Occasion,
  services: HistoryServices | undefined,
): Promise<HistoryDecision> {
  const unaided = assessUnaided(subject);
  let assessment = feasible(unaided.assessment, occasion.fulfilment, services);
  try {
    if (unaided.needsStore) {
      assessment = await occasion.fulfilment.tentatively(() =>
        settleInStore(subject, occasion, services),
      );
    }
  } catch (error) {
    if (!(error instanceof StoreUnavailableError)) throw error;
    assessment = withoutStore(assessment, error);
  }

  try {
    for (const duty of assessment.duties) {
      if (usesStore(duty) || !occasion.fulfilment.claim(duty.obligation)) continue;
      await carryOutHere(duty, occasion, subject.policy);
    }
  } catch (error) {
    return denial('obligation-failed', messageOf(error)).decision;
  }
  return assessment.decision;
}

/** A first try that knows nothing of the past. If it never asks, the store is left alone. */
function assessUnaided(subject: Case): { assessment: Assessment; past: Past; needsStore: boolean } {
  const asked = { any: false };
  const unknown = (): never => {
    asked.any = true;
    throw new ConditionError('history was not consulted');
  };
  const past = { valueOf: unknown, timesUsed: unknown };
  const assessment = subject.assess(past);
  return { assessment, past, needsStore: asked.any || writes(assessment) };
}

function writes({ duties, uses, ends }: Assessment): boolean {
  return duties.some(usesStore) || uses.length + ends.length > 0;
}

/** A rule that needs no history still grants. */
function withoutStore(unaided: Assessment, outage: StoreUnavailableError): Assessment {
  const stands = unaided.decision.decision === 'permit' && !writes(unaided);
  return stands ? unaided : denial('store-unavailable', outage.detail);
}

function feasible(
  assessment: Assessment,
  fulfilment: Fulfilment,
  services: HistoryServices | undefined,
): Assessment {
  const obstacles = assessment.duties.map((duty) => obstacleTo(duty, fulfilment, services));
  if (assessment.ends.length > 0 && fulfilment.handles !== 'everything')
    obstacles.push("a LastStep needs the origin's answer");
  const obstacle = obstacles.find((each) => each !== undefined);
  return obstacle === undefined ? assessment : denial('obligation-failed', obstacle);
}

async function settleInStore(
  subject: Case,
  occasion: Occasion,
  services: HistoryServices | undefined,
): Promise<Assessment> {
  if (!services) throw new StoreUnavailableError('the engine was given no store');
  const { fulfilment } = occasion;
  const needs = subject.needs();
  const { assessment, sequels } = await services.store.transaction(async (db, lock) => {
    await lock(...locksFor(needs));
    const retained = await Retained.load(db, needs);
    fulfilment.readings.push({ needs, retained });
    const past = withoutOwn(retained, fulfilment);
    const found = feasible(subject.assess(past), fulfilment, services);
    return {
      assessment: found,
      sequels: await record(subject, found, occasion, services, { db, lock }),
    };
  });
  for (const [endings, work] of sequels) {
    fulfilment.on(endings, () => services.store.transaction((db, lock) => work({ db, lock })));
  }
  return assessment;
}

/** A request can have changed only what it read first, so the rest may be read as it is now. */
function asItStood(now: Retained, { readings }: Fulfilment): Past {
  const sourceOf = (kind: 'counters' | 'instances', id: string): Retained =>
    readings.find(({ needs }) => needs[kind].some((key) => key.id === id))?.retained ?? now;
  return {
    valueOf: (counter) => sourceOf('counters', counter.id).valueOf(counter),
    timesUsed: (use) => sourceOf('instances', use.instance.id).timesUsed(use),
  };
}

/**
 * A request that is judged under two readings must not trip over what the first one added. But a
 * different member that the first one used does count: a MOVE may not use one at each end.
 */
function withoutOwn(retained: Retained, { added }: Fulfilment): Past {
  return {
    valueOf: (counter) => Math.max(0, retained.valueOf(counter) - (added.get(counter.id) ?? 0)),
    timesUsed: (use, isUsedNow) =>
      Math.max(0, retained.timesUsed(use) - Number(isUsedNow && added.has(keyOfUse(use)))),
  };
}

async function record(
  { question }: Case,
  { decision, duties, uses, ends }: Assessment,
  occasion: Occasion,
  services: HistoryServices,
  transaction: Transaction,
): Promise<Sequel[]> {
  const { fulfilment, namespace, requestId, subject, action, target } = occasion;
  const sequels: Sequel[] = ends.map((instance) => [
    ['succeeded'],
    (later) => clearInstance(later, instance),
  ]);
  // In one order, since a first step's row is common to all subjects, and so under no one's lock.
  for (const use of uses.toSorted((a, b) => (keyOfUse(a) < keyOfUse(b) ? -1 : 1))) {
    if (fulfilment.added.has(keyOfUse(use))) continue;
    fulfilment.added.set(keyOfUse(use), 1);
    await recordUse(transaction.db, namespace, use, question.now);
    // A failure at the origin does not undo it, since the origin may have acted all the same.
    sequels.push([['abandoned'], ({ db }) => forgetUse(db, use)]);
  }
  for (const duty of duties.filter(usesStore)) {
    // Additions are told apart by counter, which may differ between two readings.
    if (duty.obligation.kind !== 'add' && !fulfilment.claim(duty.obligation)) continue;
    sequels.push(...(await carryOutInStore(duty, occasion, services, transaction)));
  }
  const details = { ...decision, roles: question.roles };
  const event = {
    kind: 'decision',
    requestId,
    policy: namespace,
    subject,
    action,
    target,
    details,
  };
  await services.audit?.append(transaction, event);
  return sequels;
}
