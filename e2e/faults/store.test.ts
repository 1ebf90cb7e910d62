import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { askerFor } from '../../src/history/testing/asker.js';
import {
  exclusivePrivileges,
  historyXml,
  quota,
  separation,
  step,
} from '../../src/history/testing/policies.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { scratchStore } from '../../src/store/testing/scratch.js';
import { startPostgresql } from '../interop/servers/postgresql.js';
import { SET_UP_MILLISECONDS } from '../interop/servers/process.js';
import { RULES, startSaml, Visitor } from '../support/saml.js';
import { cleanUp, writeFiles } from '../support/scratch.js';
import { Load } from './support/load.js';
import { startEchoOrigin } from './support/origin.js';
import { logs, metric, metricBecomes, SERVICE } from './support/vitals.js';

const policy = (limit: number) => ({
  'policy.xml': policyXml([...RULES, quota('/print', 'pages[id(S)]', limit)]),
});

let postgresql: Awaited<ReturnType<typeof startPostgresql>>;
beforeAll(async () => void (postgresql = await startPostgresql()), SET_UP_MILLISECONDS);
afterAll(cleanUp);

test('when PostgreSQL is killed, sessions outlast it and a quota is never passed', async () => {
  const origin = await startEchoOrigin();
  const gateway = await startSaml({
    config: {
      ...SERVICE,
      workers: 2,
      cacheSeconds: 0,
      assertion: true,
      store: await postgresql.newDatabase(),
      sites: [{ url: SITE, upstream: origin.url }],
    },
    files: policy(1e6),
  });
  const ada = new Visitor(gateway);
  await ada.logIn();
  const { user } = (await ada.get('/.permis/whoami', { headers: { accept: 'application/json' } }))
    .json;
  const session = { headers: () => ({ cookie: ada.cookie }), user };
  const forged = () => ({ cookie: ada.cookie.replace(/(session=)[^;]{8}/, '$1AAAAAAAA') });
  const load = new Load(gateway, origin, {
    public: { folder: '/public', status: 200 },
    session: { folder: '/staff', status: 200, ...session },
    print: { folder: '/print', status: 200, method: 'POST', ...session },
    forged: { folder: '/staff', status: 401, method: 'POST', headers: forged },
  });
  await load.settles();

  await postgresql.kill();
  // The public page still gets its assertion, from the keys that are in memory.
  await load.settles({ session: 503, print: 503 });
  expect(await metric(gateway, 'permis_store_up')).toBe(0);
  expect((await gateway.send('/.permis/jwks.json')).json.keys).toHaveLength(3);
  await logs(gateway, 'the store is down');
  // However fast the machine is, the quota will run out soon after the store is back.
  const printed = () => origin.arrivals().filter(({ path }) => path.startsWith('/print')).length;
  const limit = printed() + 30;
  writeFiles(gateway.folder, policy(limit));
  await metricBecomes(gateway, 'permis_reloads_total{result="success"}', 2);
  await load.settles({ session: 503, print: 503 });
  await postgresql.start();
  await metricBecomes(gateway, 'permis_store_up', 1);
  await load.settles({ print: 401 });

  await load.finish({ session: [503], print: [503, 401], forged: [503] });
  expect(printed()).toBeLessThanOrEqual(limit);
  // Each of the two clients may have lost the answer to one commit, which counts all the same.
  expect(printed()).toBeGreaterThanOrEqual(limit - 2);
});

test('steps that are repeated while their instance is being cleared do not deadlock', async () => {
  const database = await postgresql.newDatabase();
  const rules = ['/submit', '/approve', '/pay'].map((target) => ({ target }));
  const steps = [step('FirstStep', 0), step('LastStep', 2), exclusivePrivileges([0, 1])];
  const { ask, store } = await askerFor(historyXml(rules, separation('', ...steps)), {
    store: await scratchStore(database),
  });
  // Each row that is written or deleted is held for a while, so that the two are sure to meet.
  await store.run((db) =>
    sql`create function dawdle() returns trigger language plpgsql as
          'begin perform pg_sleep(0.05); return coalesce(new, old); end';
        create trigger slowly before update or delete on exercised
          for each row execute function dawdle()`.execute(db),
  );

  // Names sort before and after the first step's own row, and so meet it in either order.
  for (const user of ['ada', 'bo', 'cy', 'di']) {
    for (const who of [user, 'zed']) await ask(who, '/submit');
    const both = await Promise.all([ask('zed', '/pay'), ask(user, '/submit')]);
    expect(both).toEqual(['granted', 'granted']);
  }
});
