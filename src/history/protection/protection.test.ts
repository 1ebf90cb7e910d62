import { afterEach, expect, jest, test } from '@jest/globals';
import { StoreUnavailableError } from '../../store/errors.js';
import { scratchDatabase, scratchStore } from '../../store/testing/scratch.js';
import { Ledger, MAX_REDUCTIONS } from './ledger.js';
import { Protection } from './protection.js';
import { SharedLedger } from './shared-ledger.js';

const RULES = {
  surge: { denials: 4, seconds: 60, clients: 2 },
  offender: { denials: 3, seconds: 60, reduceSeconds: 600 },
  quietSeconds: 300,
};
const EVE = { id: 'eve', user: 'eve' };

afterEach(() => void jest.restoreAllMocks());

function pass(seconds: number) {
  const now = Date.now() + seconds * 1000;
  jest.spyOn(Date, 'now').mockReturnValue(now);
}

/** Two nodes on one database, and the changes that they have announced. */
async function cluster() {
  const database = await scratchDatabase();
  const announced: string[] = [];
  const outbox = { enqueue: async (_db, _name, { details }) => announced.push(details.change) };
  const start = async () => {
    const store = await scratchStore(database);
    await store.sweep();
    const shared = new SharedLedger({ store, outbox: outbox as never }, 'hook');
    const node = new Protection({ ...RULES, shared, syncSeconds: 1 });
    const deny = (times: number, address: string, offender?: typeof EVE) => {
      for (let count = 0; count < times; count++) node.denied([address], offender);
    };
    const cutOff = () => {
      const fail = () => Promise.reject(new StoreUnavailableError('it is down'));
      const spies = [jest.spyOn(store, 'run'), jest.spyOn(store, 'transaction')];
      for (const spy of spies) spy.mockImplementation(fail);
      return () => spies.forEach((spy) => spy.mockRestore());
    };
    return Object.assign(node, { store, shared, deny, cutOff });
  };
  const [a, b] = [await start(), await start()];
  const settle = async () => {
    await Promise.all([a.sync(), b.sync()]);
    await Promise.all([a.sync(), b.sync()]);
  };
  return { a, b, start, settle, announced };
}

test('nodes count together, and announce the start and the end once', async () => {
  const { a, b, settle, announced } = await cluster();
  a.deny(2, 'x');
  b.deny(2, 'y');
  await settle();
  expect([a.alert?.trigger, b.alert?.trigger]).toEqual(['surge', 'surge']);

  pass(200);
  a.deny(2, 'x');
  a.deny(2, 'y');
  await settle();
  pass(299);
  await settle();
  expect(announced).toEqual(['alert-raised']);

  pass(1);
  await settle();
  expect([a.alert, b.alert]).toEqual([undefined, undefined]);
  expect(announced).toEqual(['alert-raised', 'alert-ended']);
});

test('an offender is counted across nodes, within the window, and restored in time', async () => {
  const { a, b, settle, announced } = await cluster();
  a.deny(2, 'x', EVE);
  await settle();
  pass(60);
  a.deny(2, 'x', EVE);
  await settle();
  expect(announced).toEqual([]);

  b.deny(1, 'x', EVE);
  await settle();
  expect([...a.reductions.keys(), ...b.reductions.keys()]).toEqual(['eve', 'eve']);
  pass(600);
  await settle();
  expect(a.reductions.size + b.reductions.size).toBe(0);
  expect(announced).toEqual(['subject-reduced', 'subject-restored']);
});

test('a node that starts recalls what is in force, and not what has ended', async () => {
  const { a, start } = await cluster();
  a.deny(3, 'x', EVE);
  a.deny(2, 'y');
  await a.sync();
  pass(300);
  const late = await start();
  await late.recall();
  expect([late.alert, late.reductions.size]).toEqual([undefined, 1]);
});

test('a reload keeps the state and the denials that are not yet reported', async () => {
  const { a } = await cluster();
  a.deny(2, 'x');
  a.deny(2, 'y');
  const next = new Protection({ ...RULES, shared: a.shared, syncSeconds: 1, previous: a });
  await next.sync();
  expect([a.alert?.trigger, next.alert?.trigger]).toEqual(['surge', 'surge']);
});

test('without the store each node protects itself, and the cluster is told once afterwards', async () => {
  const { a, b, settle, announced } = await cluster();
  const reconnections = [a.cutOff(), b.cutOff()];
  a.deny(3, 'x', EVE);
  a.deny(2, 'y');
  b.deny(2, 'x');
  await settle();
  expect([a.alert?.trigger, a.reductions.size, b.alert]).toEqual(['surge', 1, undefined]);
  b.deny(2, 'y');
  await settle();
  expect([b.alert?.trigger, announced]).toEqual(['surge', []]);

  for (const reconnect of reconnections) reconnect();
  await settle();
  expect([b.alert?.trigger, b.reductions.size]).toEqual(['surge', 1]);
  expect(announced).toEqual(['alert-raised', 'subject-reduced']);
});

test('a flood of denials is one transaction, and an idle node makes none', async () => {
  const { a } = await cluster();
  const transaction = jest.spyOn(a.store, 'transaction');
  await a.sync();
  for (let at = 0; at < 5000; at++) a.deny(3, `${at}`, { id: `${at}`, user: `${at}` });
  expect(transaction).not.toHaveBeenCalled();
  await a.sync();
  expect(transaction).toHaveBeenCalledTimes(1);
  expect(a.reductions.size).toBe(MAX_REDUCTIONS);
});

test('an outage keeps the alert on for as long as it lasts', () => {
  const ledger = new Ledger();
  const outage = { trigger: 'repository', detail: 'down' } as const;
  const at = (seconds: number, seen?: typeof outage) =>
    ledger.advance({ denials: [], outage: seen }, RULES, seconds * 1000).map((it) => it.change);
  expect([at(0, outage), at(1000, outage), at(1299), at(1300)]).toEqual([
    ['alert-raised'],
    [],
    [],
    ['alert-ended'],
  ]);
});
