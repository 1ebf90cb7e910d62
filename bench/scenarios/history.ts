import { join } from 'node:path';
import { Engine, parsePolicy, parseStoreLocation, Store } from 'permis-gateway';
import { startPostgresql } from '../../e2e/interop/servers/postgresql.js';
import { scratchFolder } from '../../e2e/support/scratch.js';
import { digestOf } from '../../src/history/keys.js';
import {
  exclusivePrivileges,
  historyXml,
  quota,
  separation,
} from '../../src/history/testing/policies.js';
import { SITE } from '../../src/policy/testing/policy-xml.js';
import type { Scenario } from '../scenario.js';
import { interleave, median } from '../support/rounds.js';
import { whole } from '../support/table.js';

const SIZES = [100_000, 1_000_000];
const DECISIONS_PER_ROUND = 2000;
const AT_ONCE = 8;
const ROWS_PER_INSERT = 1000;
const TARGET_SLOWDOWN = 1.5;

const POLICY = historyXml(
  [quota('/submit', 'claims[id(S)]', 1_000_000), { target: '/approve' }],
  separation('claim=!', exclusivePrivileges([0, 1])),
);

export const history: Scenario = {
  name: 'history',
  summary: 'decisions that read and add to a counter and a separation, as history grows',

  async run({ rounds }) {
    const server = await startPostgresql();
    const databases = {
      SQLite: async () => `sqlite:${join(scratchFolder(), 'permis.db')}`,
      PostgreSQL: server.newDatabase,
    };
    const report = { rows: [], missed: [] };
    for (const [name, newDatabase] of Object.entries(databases)) {
      const stores = [];
      for (const size of SIZES) stores.push(await storeHolding(size, await newDatabase()));
      const [small, large] = (await interleave(rounds, stores.map(measurer))).map(median);
      await Promise.all(stores.map((store) => store.close()));
      report.rows.push({
        store: name,
        'decisions/s at 100,000': whole(small),
        'at 1,000,000': whole(large),
        slowdown: (small / large).toFixed(2),
      });
      if (small / large > TARGET_SLOWDOWN)
        report.missed.push(`${name} within ${TARGET_SLOWDOWN} times`);
    }
    return report;
  },
};

/** Half of the records are counters, and half are uses within a separation. */
async function storeHolding(records: number, database: string) {
  const store = new Store(parseStoreLocation(database));
  for (let first = 0; first < records / 2; first += ROWS_PER_INSERT) {
    const rows = Array.from({ length: ROWS_PER_INSERT }, (_, offset) => {
      const subject = `user:earlier-${first + offset}`;
      return { id: digestOf(subject), policy: 'test', subject };
    });
    const counters = rows.map((row) => ({ ...row, name: 'claims[id(S)]', key: '[]', value: 1 }));
    const uses = rows.map((row) => ({
      ...row,
      ...{ instance: row.id, holder: row.id, separation: 'duties', context: 'claim=earlier' },
      ...{ member: '* domain-0', uses: 1, time: Date.now() },
    }));
    await store.transaction(async (db) => {
      await db.insertInto('counters').values(counters).execute();
      await db.insertInto('exercised').values(uses).execute();
    });
  }
  return store;
}

function measurer(store: Store) {
  const engine = new Engine({ policy: parsePolicy(POLICY), history: { store } });
  let claim = 0;
  const client = async () => {
    for (let done = 0; done < DECISIONS_PER_ROUND / AT_ONCE; done++) {
      const { reason } = await engine.authorise({
        subject: { user: `user-${++claim}` },
        action: 'POST',
        target: `${SITE}/submit`,
        environment: { ContextInstance: `claim=${claim}` },
      });
      if (reason !== 'granted') throw new Error(`a decision gave ${reason}`);
    }
  };
  return async () => {
    const started = performance.now();
    await Promise.all(Array.from({ length: AT_ONCE }, client));
    return (DECISIONS_PER_ROUND / (performance.now() - started)) * 1000;
  };
}
