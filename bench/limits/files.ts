import { join } from 'node:path';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { stringify } from 'yaml';
import { scratchFolder } from '../../e2e/support/scratch.js';
import { replayLog } from '../../src/analysis/replay/replay.js';
import { application, az, sid, storeXml } from '../../src/azman/testing/store-xml.js';
import { convert } from '../../src/cli/import/convert.js';
import { readApacheFiles } from '../../src/cli/import/files.js';
import { Report } from '../../src/cli/import/report.js';
import { loadTestFile } from '../../src/cli/test/files.js';
import { loadSetup } from '../../src/config/load.js';
import { RoleTypes } from '../../src/issuing/role-types.js';
import { readRoster } from '../../src/issuing/roster.js';
import { parsePolicy } from '../../src/policy/policy.js';
import { policyXml, SITE } from '../../src/policy/testing/policy-xml.js';
import { Findings, InvalidInputError } from '../../src/text/findings.js';
import { fileLimit, filled, saved } from './on-disk.js';
import { limit, MiB, nested, reading, shape, times } from './trial.js';

type Make = (size: number) => string | Buffer;

const POLICY = policyXml([{ target: '/' }]);
const SITES = `sites:\n- url: ${SITE}\n  upstream: http://127.0.0.1:9\n`;
const LEAST = `policy: policy.xml\nheaders: { trustedFrom: 127.0.0.1 }\n${SITES}`;
const load = (folder: string) => loadSetup(join(folder, 'config.yaml'));

const configuration = (make: Make) => saved('config.yaml', make, load, { 'policy.xml': POLICY });
/** A file that the configuration names. */
const named =
  (name: string, config: string, others = {}) =>
  (make: Make) =>
    saved(name, make, load, { 'config.yaml': config, 'policy.xml': POLICY, ...others });

const htpasswd = named('users', `${LEAST}authType: htpasswd\nhtpasswd: users\n`);
const nameMap = named('names', `${LEAST}nameMapping: [{ file: names }]\n`);
const azman = { store: 'store', sids: 'sids', application: 'App' };
const AZMAN = LEAST.replace(
  'policy: policy.xml\n',
  stringify({ policy: { combine: 'first-applicable', points: [{ name: 'a', azman }] } }),
);
const sidMap = named('sids', AZMAN, { store: storeXml(application('App')) });
const store = named('store', AZMAN, { sids: `${sid(1)} cn=a` });
const storeEnds = storeXml(application('App', '|')).split('|');

const tests = (make: Make) =>
  saved('policy.test.yaml', make, (folder) => loadTestFile(join(folder, 'policy.test.yaml')), {
    'policy.xml': POLICY,
  });
const testCase = (n: number, more = '') =>
  `- name: case ${n}\n  action: GET\n  target: ${SITE}/${n}\n  expect: permit\n${more}`;

const roster = (make: Make) =>
  reading(
    (content: Buffer) => {
      const findings = new Findings('roster');
      readRoster(content, new RoleTypes(), findings);
      if (findings.hasErrors) throw new InvalidInputError(findings.inFileOrder());
    },
    (size) => Buffer.from(make(size)),
  );

async function importFrom(folder: string) {
  const report = new Report();
  const directives = await readApacheFiles(join(folder, 'httpd.conf'), report);
  convert(directives, { url: SITE, upstream: 'http://127.0.0.1:9' }, report);
}
const apache = (make: Make, others = {}) => saved('httpd.conf', make, importFrom, others);
const location = (n: number) => `<Location /area/${n}>\nPermisAuthorisation\n</Location>\n`;
const person = (n: number) => `cn=Person ${n},ou=Department of Examples,o=Example University,c=GB`;

export const trials = [
  fileLimit(
    'Configuration',
    MiB,
    configuration(filled((n) => `  - path: /area/${n}\n`, `${LEAST}  locations:\n`)),
  ),
  limit(
    'Configuration, decision points',
    16,
    /16/,
    configuration((count) => {
      const points = times(count, (n) => `  - { name: p${n}, policy: policy.xml }\n`);
      return LEAST.replace(' policy.xml\n', `\n  combine: deny-overrides\n  points:\n${points}`);
    }),
  ),
  shape(
    'Configuration, nesting',
    500_000,
    configuration((n) => `a: ${nested(n, '[', ']')}`),
    /nested more than 64/,
  ),
  shape(
    'Configuration, aliases that multiply',
    30,
    configuration(
      (levels) =>
        `a0: &a0 [a, a]\n${times(levels, (n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]\n`)}`,
    ),
    /alias/,
  ),
  shape(
    'Configuration, aliases',
    20_000,
    configuration(
      (count) => `${LEAST}trustedProxies:\n${times(count, (n) => `- &a${n} "::1"\n- *a${n}\n`)}`,
    ),
  ),
  shape(
    'Configuration, aliases that are all misspelt',
    30_000,
    configuration((count) => times(count, (n) => `- &anchor${n} a\n- *ancor${n}\n`)),
    /no anchor/,
  ),
  shape(
    'Configuration, unknown keys',
    80_000,
    configuration((count) => times(count, (n) => `key${n}: 1\n`)),
    /unknown key/,
  ),

  fileLimit('Policy tests', 4 * MiB, tests(filled(testCase, 'cases:\n'))),
  limit(
    'Policy tests, repeats',
    10_000,
    /from 1 to 10000/,
    tests((n) => `cases:\n${testCase(0, `  repeat: ${n}\n`)}`),
  ),

  fileLimit(
    'Password file',
    16 * MiB,
    htpasswd(filled((n) => `user${n}:$2y$10$${'a'.repeat(53)}\n`)),
  ),
  shape(
    'Password file, faulty lines',
    8_000_000,
    htpasswd((n) => 'a\n'.repeat(n)),
    /name:hash/,
  ),

  fileLimit('Name map', 32 * MiB, nameMap(filled((n) => `user${n}@example.ac.uk ${person(n)}\n`))),
  shape(
    'Name map, lines of 4,000 spaces',
    2000,
    nameMap((n) => `a cn=a${' '.repeat(4000)}b\n`.repeat(n)),
  ),

  fileLimit(
    'SID map',
    32 * MiB,
    sidMap(filled((n) => `${sid(n)} ${sid(1)} ${sid(2)} ${person(n)}\n`)),
  ),
  shape(
    'SID map, lines for one DN',
    200_000,
    sidMap((count) => times(count, (n) => `${sid(n)} cn=a\n`)),
  ),

  fileLimit(
    'AzMan store',
    32 * MiB,
    store(
      filled(
        (n) => az('Role', `role ${n}`, { OperationLink: 'GET', Member: [sid(n), sid(1)] }),
        ...storeEnds,
      ),
    ),
  ),
  limit(
    'AzMan store, links followed',
    5_000_000,
    /more than 5000000 links/,
    store((links) => {
      // Each role reaches every task of one circle.
      const count = Math.floor(Math.sqrt(links)) - 1;
      return storeEnds.join(
        times(
          count,
          (n) =>
            az('Task', `${n}`, { TaskLink: (n + 1) % count }) +
            az('Role', `r${n}`, { TaskLink: n }),
        ),
      );
    }),
  ),

  limit(
    'Roster, rows',
    100_000,
    /more than 100000 rows/,
    roster((n) => `holder,role\n${'a,b\n'.repeat(n)}`),
    { far: 4_000_000 },
  ),
  shape(
    'Roster, spaces in a cell',
    1_000_000,
    roster((n) => `holder,role\ncn=a,group=a${' '.repeat(n)}b`),
  ),
  shape(
    'Roster, blank rows',
    2_000_000,
    roster((n) => `holder,role\ncn=a,group=a${'\n'.repeat(n)}`),
  ),
  shape(
    'Roster, columns',
    200_000,
    roster((n) => `holder,role${',note'.repeat(n)}\ncn=a,group=a`),
  ),

  fileLimit('Apache file', MiB, apache(filled((n) => `# remark ${n}\n`, location(0)))),
  limit(
    'Apache, directives',
    20_000,
    /more than 20000 directives/,
    apache((count) => times(count >> 1, location) + 'a\n'.repeat(count % 2)),
    { far: 30_000 },
  ),
  limit(
    'Apache, nesting',
    32,
    /nested more than 32/,
    apache((n) => nested(n, '<If a>\n', '</If>\n', 'a\n')),
  ),
  limit(
    'Apache, included files',
    2000,
    /more than 2000 files/,
    (count) => {
      const included = Array.from({ length: count }, (_, n) => [`conf.d/${n}.conf`, '']);
      const folder = scratchFolder({
        'httpd.conf': 'Include conf.d',
        ...Object.fromEntries(included),
      });
      return () => importFrom(folder);
    },
    { far: 4000 },
  ),
  shape(
    'Apache, continued lines',
    300_000,
    apache((n) => ` \\\n`.repeat(n)),
  ),
  shape(
    'Apache, stars in a wildcard',
    30,
    apache((n) => `IncludeOptional ${'*a'.repeat(n)}b`, { ['a'.repeat(100)]: '' }),
  ),
  limit(
    'Apache, directives that virtual hosts inherit',
    1_000_000,
    /more than 1000000 in all/,
    apache((inherited) =>
      times(
        Math.sqrt(inherited),
        (n) =>
          `Alias /${n} /${n}\n<VirtualHost *>\nServerName h${n}\n${location(n)}</VirtualHost>\n`,
      ),
    ),
    { far: 9_000_000 },
  ),

  shape(
    'Decision log, bytes in one gzipped line',
    256 * MiB,
    reading(
      (log) => replayLog(Readable.from([log]), parsePolicy(POLICY)),
      (n) => Buffer.concat(Array(n / MiB).fill(gzipSync('x'.repeat(MiB)))),
    ),
  ),
].flat();
