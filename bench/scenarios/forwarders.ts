import type { Scenario } from '../scenario.js';
import { students } from '../support/campus.js';
import { compare } from '../support/compare.js';
import { leaveProxyCore } from '../support/processes.js';
import { startFileOrigin } from '../support/servers.js';
import { whole } from '../support/table.js';
import { loadOf, RULES, startCampusGateway, trafficFor } from '../support/ways-in.js';

const USERS = 10_000;
const SHIPPED = 'http-proxy, as shipped';

const fileOf = (name: string) => new URL(`../forwarders/${name}`, import.meta.url).href;
const swapping = (from: string, to: string) => [
  `--import=${fileOf('swap.js')}?${new URLSearchParams({ from, to: fileOf(to) })}`,
];

/** Options for Node. */
const FORWARDERS = {
  [SHIPPED]: [],
  'node:http alone': swapping('./http-proxy.js', 'without-library.js'),
  undici: swapping('./forwarder.js', 'undici.js'),
};

export const forwarders: Scenario = {
  name: 'forwarders',
  summary: 'the gateway with other ways of reaching the origin, and with none',

  async run(settings) {
    leaveProxyCore();
    const upstream = await startFileOrigin();
    const all = students(USERS, RULES);
    const loads = {};
    for (const [name, nodeOptions] of Object.entries(FORWARDERS)) {
      const gateway = await startCampusGateway({ upstream }, nodeOptions);
      loads[name] = loadOf(await trafficFor('attributes', gateway, all));
    }
    const refusing = await startCampusGateway({ upstream });
    loads['none: a denial'] = loadOf(await trafficFor('denial', refusing, all));

    const { names, median, ratio } = await compare(loads, settings);
    const rows = names.map((name) => ({
      forwarder: name,
      'requests/s': whole(median(name, 'perSecond')),
      'CPU µs/request': whole(1e6 / median(name, 'perCpuSecond')),
      ratio: ratio(name, SHIPPED).toFixed(2),
    }));
    return { rows, missed: [] };
  },
};
