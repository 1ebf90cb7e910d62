import { Readable } from 'node:stream';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parsePolicy } from '../../policy/policy.js';
import { policyXml, SITE } from '../../policy/testing/policy-xml.js';
import { runs } from '../../text/testing/runs.js';
import { MAX_GROUPS } from './changes.js';
import { linesOf, MAX_LINE_CHARACTERS } from './lines.js';
import { replayLog } from './replay.js';

const roles = (...values: string[]) => values.map((value) => `eduPersonAffiliation=${value}`);
const policyOf = (rule = {}, sections = {}) =>
  parsePolicy(policyXml([{ roles: ['member'], target: '/a', ...rule }], sections));
const OLD = policyOf();
const DENIED = { decision: 'deny', reason: 'missing-role', roles: [] };

const lineOf = (change = {}) =>
  JSON.stringify({
    time: '2027-06-07T09:00:00.000Z',
    decision: 'permit',
    reason: 'granted',
    action: 'GET',
    target: `${SITE}/a/b`,
    clientIp: '192.0.2.1',
    user: 'ada',
    roles: roles('member', 'student'),
    policy: 'test',
    ...change,
  });
const replay = (log, policy = OLD, old = undefined) =>
  replayLog(Readable.from([Buffer.from(log)]), policy, old);

const hierarchy = (student: string) => ({
  RoleHierarchyPolicy: `<RoleSpec Type="eduPersonAffiliation" OID="1.2.3">
    <SupRole Value="student">${student}</SupRole><SupRole Value="member"/><SupRole Value="staff"/>
  </RoleSpec>`,
});
const equals = (variable: string, value: string, type = 'String') => ({
  condition: `<EQ>${variable}<Constant Type="${type}" Value="${value}"/></EQ>`,
});
const during = (period: string) =>
  policyOf(equals('<Environment Parameter="time" Type="Time"/>', period, 'TimePeriod'));
const BY_ARGUMENT = policyOf(equals('<Arg Name="n" Type="String"/>', '1'), {
  ActionPolicy: '<Action ID="GET" Name="GET"><Argument Name="n" Type="String"/></Action>',
});
const BY_DESK = policyOf(equals('<Environment Parameter="desk" Type="String"/>', '1'));
const BY_CLASS = policyOf(
  { roles: [] },
  {
    TargetPolicy:
      '<TargetDomainSpec ID="domain-0"><Include LDAPDN="c=GB"/><ObjectClass Name="printer"/></TargetDomainSpec>',
  },
);
const QUOTA = parsePolicy(readFileSync('policies/downloads.xml'));
const DOWNLOAD = { policy: QUOTA.model.identifier, target: `${SITE}/downloads` };
const NEW_EDGE = policyOf({ roles: ['staff'] }, hierarchy('<SubRole Value="staff"/>'));

test.each([
  ['unchanged', {}, OLD, OLD],
  ['lost', {}, policyOf({ roles: ['staff'] }), OLD],
  ['gained', DENIED, policyOf({ roles: [] }), OLD],
  ['gained', { ...DENIED, decision: 'would-deny' }, policyOf({ roles: [] }), OLD],
  ['unchanged', {}, NEW_EDGE, undefined],
  ['hierarchy', {}, policyOf({}, hierarchy('')), OLD],
  ['unchanged', { roles: roles('member') }, policyOf({}, hierarchy('')), OLD],
  ['unchanged', {}, during('TimeOfDay=T080000/T100000'), OLD],
  ['lost', {}, during('TimeOfDay=T100000/T110000'), OLD],
  ['lost', { action: 'DELETE' }, policyOf({ except: ['/a/b/c'] }), OLD],
  ['lost', { action: 'MOVE', destination: `${SITE}/a/c` }, policyOf({ target: '/a/b' }), OLD],
  ['arguments', {}, BY_ARGUMENT, OLD],
  ['lost', { args: { n: '2' } }, BY_ARGUMENT, undefined],
  ['environment', {}, BY_DESK, OLD],
  ['unchanged', { environment: { desk: '1' } }, BY_DESK, OLD],
  ['object-classes', { ...DENIED, target: 'cn=Laser,c=GB' }, BY_CLASS, OLD],
  ['unchanged', { ...DENIED, target: 'cn=Laser,c=FR' }, BY_CLASS, OLD],
  ['history', DOWNLOAD, QUOTA, undefined],
  ['unchanged', { ...DOWNLOAD, action: 'HEAD' }, QUOTA, undefined],
  ['not-by-policy', { ...DENIED, reason: 'repository-unavailable' }, OLD, OLD],
  ['not-reproduced', { roles: [] }, OLD, OLD],
  ['no-policy', { policy: undefined }, OLD, OLD],
  ['other-policy', { policy: 'another' }, OLD, OLD],
  ['other-policy', { strict: true }, OLD, OLD],
  ['foreign', { time: 'noon' }, OLD, OLD],
  ['foreign', { roles: 'staff' }, OLD, OLD],
])('%s: %j', async (kind, change, policy, old) => {
  const { unchanged, gained, lost, unjudged, skipped } = await replay(lineOf(change), policy, old);
  const counts = {
    unchanged,
    gained: gained.requests,
    lost: lost.requests,
    ...unjudged,
    ...skipped,
  };
  expect(Object.entries(counts).filter(([, count]) => count > 0)).toEqual([[kind, 1]]);
});

test('counts bad lines by kind, and reads on', async () => {
  const long = lineOf({ user: 'x'.repeat(3 * MAX_LINE_CHARACTERS) });
  const log = [lineOf().slice(0, 40), lineOf().slice(40), 'GET /', '{}', '', long, lineOf()];
  const summary = await replay(gzipSync(log.join('\r\n')), policyOf({ roles: ['staff'] }));
  expect(summary).toMatchObject({ lines: 6, skipped: { torn: 2, foreign: 2, overlong: 1 } });
  expect(summary.lost.byArea.groups).toMatchObject([{ name: `${SITE}/a`, example: { line: 7 } }]);
});

test('keeps what it could read of a gzip file that was cut off', async () => {
  const summary = await replay(gzipSync(`${lineOf()}\n`.repeat(5000)).subarray(0, -100));
  expect(summary.unchanged).toBeGreaterThan(4000);
  expect(summary.skipped).toEqual({ torn: 1 });
});

test('tells a bounded number of users apart, and counts the rest', async () => {
  const lines = Array.from({ length: MAX_GROUPS + 2 }, (_, user) => lineOf({ user: `u${user}` }));
  const { byUser } = (await replay(lines.join('\n'), policyOf({ roles: ['staff'] }))).lost;
  expect([byUser.groups.length, byUser.ungrouped]).toEqual([MAX_GROUPS, 2]);
});

test('gives the same lines however they are encoded and cut up', async () => {
  const lines = fc.array(fc.string({ unit: 'grapheme' }), { minLength: 1 });
  const encoding = fc.constantFrom('utf8', 'utf16le');
  const size = fc.integer({ min: 1, max: 20 });
  const property = fc.asyncProperty(
    lines,
    encoding,
    fc.boolean(),
    size,
    async (all, as, zip, n) => {
      const plain = Buffer.from(`\uFEFF${all.join('\n')}`, as as BufferEncoding);
      const bytes = zip ? gzipSync(plain) : plain;
      const chunks = [];
      for (let at = 0; at < bytes.length; at += n) chunks.push(bytes.subarray(at, at + n));
      const found = [];
      for await (const batch of linesOf(Readable.from(chunks))) found.push(...batch);
      expect(found).toEqual(all);
    },
  );
  await fc.assert(property, runs(40));
});
