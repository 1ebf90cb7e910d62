import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { afterAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parse, stringify } from 'yaml';
import { cleanUp, scratchFolder, writeFiles } from '../e2e/support/scratch.js';
import { replayLog } from './analysis/replay/replay.js';
import { checkAzManStore } from './azman/read-store.js';
import { checkSidFile } from './azman/sids.js';
import { application, az, scope, sid, storeXml } from './azman/testing/store-xml.js';
import { convert } from './cli/import/convert.js';
import { readApacheFiles } from './cli/import/files.js';
import { render } from './cli/import/render.js';
import { Report } from './cli/import/report.js';
import { loadTestFile } from './cli/test/files.js';
import { gatewayStage } from './cli/test/gateway-stage.js';
import { YamlDocument } from './config/document.js';
import { loadSetup } from './config/load.js';
import { configSchema } from './config/schema.js';
import { readMappingFile } from './credentials/name-mapping/file.js';
import { Engine } from './engine/engine.js';
import { parseHtpasswd } from './identity/htpasswd.js';
import { IssuingError } from './issuing/errors.js';
import { readGrant } from './issuing/grant.js';
import { RoleTypes } from './issuing/role-types.js';
import { readRoster } from './issuing/roster.js';
import { parsePolicy } from './policy/policy.js';
import { policyXml, SITE } from './policy/testing/policy-xml.js';
import { Findings, InvalidInputError } from './text/findings.js';
import { damagedFile } from './text/testing/mutation.js';
import { runs } from './text/testing/runs.js';

const textOf = (file: string) => readFileSync(file, 'utf8');
const folder = scratchFolder();
afterAll(cleanUp);

function saved(name: string, content: Buffer) {
  writeFiles(folder, { [name]: content });
  return join(folder, name);
}

/** The manual's examples name nearly every key. Each is laid over the least that is needed. */
function configurations() {
  const least = { policy: 'policy.xml', sites: [{ url: SITE, upstream: 'http://127.0.0.1:9000' }] };
  const examples = readdirSync('docs')
    .filter((name) => name.endsWith('.md'))
    .flatMap((name) => [...textOf(`docs/${name}`).matchAll(/^```yaml\n([^]*?)^```/gm)])
    .map(([, yaml]) => stringify({ ...least, ...parse(yaml) }));
  return [textOf('gateway.config.yaml'), ...examples.filter(readConfiguration)];
}

const SECRETS = new Proxy(
  {},
  { get: (_, name: string) => (/SECRET|TOKEN|PASSWORD/.test(name) ? 's'.repeat(32) : undefined) },
);

function readConfiguration(content: Buffer | string) {
  const document = new YamlDocument(content, new Findings('file'));
  document.expandVariables(SECRETS);
  const config = document.read(configSchema);
  expect(config === undefined).toBe(document.findings.hasErrors);
  return config !== undefined;
}

/** It has no Include, which damage could turn on files outside the scratch folder. */
const APACHE = `Define HOST www.example.ac.uk
PermisPolicyIdentifier 1.2.826.0.1
PermisPolicyIssuer "cn=Zoë,o=Example,c=GB"
PermisPolicyLocation \\
    ldap://ldap.example.ac.uk
PermisACLocation ldap://one.example.ac.uk
<VirtualHost *:443>
  ServerName \${HOST}:443
  SSLEngine on
  DocumentRoot /srv/www
  Alias /files /srv/files
  ProxyPass /static !
  ProxyPass / http://127.0.0.1:9000/
  <Location /staff>
    AuthType Shibboleth
    PermisAuthorisation
    PermisPullMode
    <RequireAny>
      Require ip 192.0.2.0/24
    </RequireAny>
  </Location>
  <LocationMatch "^/a/(b|c)">
    AuthType Basic
    AuthBasicProvider ldap
    AuthLDAPURL ldap://ldap.example.ac.uk/o=Example?uid?sub?(objectClass=*)
    PermisAuthorisation
  </LocationMatch>
  <IfModule mod_permis.c>
    <Directory /srv/www/club>
      AuthType Basic
      AuthUserFile users
      PermisAuthorisation
    </Directory>
  </IfModule>
</VirtualHost>
`;

const AZMAN = storeXml(
  az('ApplicationGroup', 'staff', { Member: sid(1), NonMember: sid(2) }),
  application(
    'App',
    az('Task', 'read', { OperationLink: 'GET', TaskLink: 'read' }),
    scope('/a/b', az('Role', 'readers', { TaskLink: 'read', AppMemberLink: 'staff' })),
  ),
);

const LOG_LINE = JSON.stringify({
  ...{ time: '2027-06-07T09:00:00.000Z', decision: 'permit', reason: 'granted', policy: 'test' },
  ...{ action: 'MOVE', target: `${SITE}/a/b`, destination: `${SITE}/a/c`, clientIp: '192.0.2.1' },
  ...{ user: 'ada', dn: 'cn=Ada', roles: ['eduPersonAffiliation=staff'], args: { a: ['1'] } },
});
const REPLAYED = parsePolicy(policyXml([{ roles: ['staff'], target: '/a' }]));

const CAMPUS = gatewayStage(await loadSetup('gateway.config.yaml'));

interface Reader {
  samples: string[];
  /** Whether the file was accepted. */
  read(content: Buffer): boolean | Promise<boolean>;
  /** The one error by which it may refuse. */
  refusal?: abstract new (...args: never[]) => Error;
}

const READERS: Record<string, Reader> = {
  policy: {
    samples: ['campus', 'expenses', 'downloads'].map((name) => textOf(`policies/${name}.xml`)),
    refusal: InvalidInputError,
    async read(content) {
      const engine = new Engine({ policy: parsePolicy(content) });
      await engine.explain({ action: 'GET', target: `${SITE}/staff`, subject: { user: 'ada' } });
      return true;
    },
  },
  configuration: { samples: configurations(), read: readConfiguration },
  'file of policy tests': {
    samples: ['campus', 'expenses'].map((name) => textOf(`policies/${name}.test.yaml`)),
    refusal: InvalidInputError,
    read: async (content) => Boolean(await loadTestFile(saved('test.yaml', content), CAMPUS)),
  },
  'Apache configuration': {
    samples: [APACHE],
    refusal: InvalidInputError,
    async read(content) {
      const report = new Report();
      const directives = await readApacheFiles(saved('httpd.conf', content), report);
      const config = convert(directives, { url: undefined, upstream: undefined }, report);
      if (!config) return false;
      expect(parse(render(config))).toEqual(JSON.parse(JSON.stringify(config)));
      return true;
    },
  },
  roster: {
    samples: [
      'holder,roles,not before,notAfter,delegate,noAssertion\n"cn=Zoë,c=GB",permisRole=A;group=b,2039-01-31 09:00,2040-01-01,2,yes\n',
      'sep=;\nDN;Role;Not after\n/c=GB/cn=Ann;permisRole=A, group=b;30d\n',
    ],
    refusal: IssuingError,
    read(content) {
      const [types, findings] = [new RoleTypes(), new Findings('file')];
      for (const { grant } of readRoster(content, types, findings)) {
        const { notBefore, notAfter } = readGrant(grant, types, { now: Date.UTC(2030, 0) });
        expect(notBefore).toBeLessThan(notAfter);
      }
      return !findings.hasErrors;
    },
  },
  'password file': {
    samples: [
      `# Users\nann:$2y$04$${'a'.repeat(53)}\nzoë:{SHA}${'a'.repeat(27)}=\nbob:!\n`,
      `ann:$apr1$salt$${'a'.repeat(22)}\nbob:$5$rounds=1000$salt$${'a'.repeat(43)}\n`,
    ],
    async read(content) {
      const { users, faults } = parseHtpasswd(content);
      expect((await users.get('zoë')?.('')) ?? false).toBe(false);
      return faults.length === 0;
    },
  },
  'name map': {
    samples: ['# Names\nann cn=Ann,o=Example\n"zoë b","CN=Zo\\c3\\ab, C=GB"\nbob: /c=GB/cn=Bob\n'],
    read: (content) => readMappingFile(content).faults.length === 0,
  },
  'SID map': {
    samples: [`${sid(1)} ${sid(2)} cn=Ann,c=GB # staff\n"${sid(3)}","CN=Bob, C=GB",\n`],
    read: (content) => checkSidFile(content).sids !== undefined,
  },
  'AzMan store': {
    samples: [AZMAN],
    read(content) {
      const { store, findings } = checkAzManStore(content);
      expect(store === undefined).toBe(findings.some(({ severity }) => severity === 'error'));
      return store !== undefined;
    },
  },
  'decision log': {
    samples: [`${LOG_LINE}\n`],
    async read(content) {
      const summary = await replayLog(Readable.from([content]), REPLAYED, REPLAYED);
      return summary.unchanged === summary.lines;
    },
  },
};

test.each([
  ['policy', '<!--'],
  ['configuration', 'path: /assets'],
  ['file of policy tests', '- name: '],
  ['Apache configuration', 'cn='],
  ['roster', 'cn='],
  ['password file', 'ann'],
  ['name map', 'cn='],
  ['SID map', 'cn='],
  ['AzMan store', '/a/b'],
])('a %s with a Russian word is read in UTF-8, and refused in Windows-1251', async (kind, lead) => {
  const { samples, read, refusal } = READERS[kind];
  const end = samples[0].indexOf(lead) + lead.length;
  const [head, tail] = [samples[0].slice(0, end), samples[0].slice(end)].map((text) =>
    Buffer.from(text),
  );
  const isRead = async (word: Buffer) => {
    try {
      return await read(Buffer.concat([head, word, tail]));
    } catch (error) {
      if (refusal && error instanceof refusal) return false;
      throw error;
    }
  };
  expect(await isRead(Buffer.from('Иван'))).toBe(true);
  expect(await isRead(Buffer.from('c8e2e0ed', 'hex'))).toBe(false);
});

test.each(Object.keys(READERS))(
  'a damaged %s is read or refused, and nothing else',
  async (kind) => {
    const { samples, read, refusal } = READERS[kind];
    for (const sample of samples) expect(await read(Buffer.from(sample))).toBe(true);

    const outcomes = new Set<boolean>();
    const property = fc.asyncProperty(damagedFile(...samples), async (content) => {
      try {
        outcomes.add(await read(content));
      } catch (error) {
        if (!refusal || !(error instanceof refusal)) throw error;
        outcomes.add(false);
      }
    });
    await fc.assert(property, runs(100));
    expect(outcomes.size).toBe(2);
  },
);
