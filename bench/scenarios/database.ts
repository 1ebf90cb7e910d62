import { startPostgresql } from '../../e2e/interop/servers/postgresql.js';
import type { Scenario } from '../scenario.js';
import { students } from '../support/campus.js';
import { cpuSecondsOf, leaveProxyCore } from '../support/processes.js';
import { interleave, median } from '../support/rounds.js';
import { startFileOrigin } from '../support/servers.js';
import { whole } from '../support/table.js';
import { loadOf, RULES, startCampusGateway, trafficFor } from '../support/ways-in.js';

const USERS = 10_000;
const CASES = [
  { way: 'SAML session', users: USERS },
  { way: 'quota', users: USERS },
  { way: 'quota', users: 1 },
] as const;

export const database: Scenario = {
  name: 'database',
  summary: 'what a request costs PostgreSQL, which a fleet shares',

  async run({ rounds, seconds }) {
    leaveProxyCore();
    const [server, upstream] = await Promise.all([startPostgresql(), startFileOrigin()]);
    const measurements = [];
    for (const { way, users } of CASES) {
      const gateway = await startCampusGateway({ upstream, store: await server.newDatabase() });
      const load = loadOf(await trafficFor(way, gateway, students(users, RULES)));
      measurements.push(async () => {
        await load.apply(1);
        // Each connection has a process, and those of the other gateways may end meanwhile.
        const spent = server.pids().map((pid) => {
          const cpuSeconds = () => cpuSecondsOf({ pids: [pid] });
          const before = cpuSeconds();
          return () => Math.max(0, cpuSeconds() - before);
        });
        const answered = load.answered;
        const { perSecond, perCpuSecond } = await load.apply(seconds);
        const cpuSeconds = spent.reduce((sum, since) => sum + since(), 0);
        return {
          perSecond,
          gateway: 1 / perCpuSecond,
          database: cpuSeconds / (load.answered - answered),
        };
      });
    }

    const rows = (await interleave(rounds, measurements)).map((runs, index) => {
      const [perSecond, gateway, database] = ['perSecond', 'gateway', 'database'].map((key) =>
        median(runs.map((run) => run[key])),
      );
      return {
        request: CASES[index].way,
        users: whole(CASES[index].users),
        'requests/s': whole(perSecond),
        'gateway CPU µs': whole(gateway * 1e6),
        'PostgreSQL CPU µs': whole(database * 1e6),
        'workers for one of its cores': (gateway / database).toFixed(1),
      };
    });
    return { rows, missed: [] };
  },
};
