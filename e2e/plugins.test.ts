import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, test } from '@jest/globals';
import { ANN, annsRole, BO, bosRole, SOA, startPulling } from './support/pulling.js';
import { cleanUp, writeFiles } from './support/scratch.js';

afterEach(cleanUp);

const REPOSITORY = `
import { readFile } from 'node:fs/promises';
export const repositories = [{
  name: 'export from HR',
  async read(dn) {
    const rows = JSON.parse(await readFile(new URL('hr.json', import.meta.url), 'utf8'));
    const own = rows.filter((row) => row.holder === dn.text);
    return { attributeCertificates: own.map((row) => Buffer.from(row.base64, 'base64')) };
  },
}];`;

const exportOf = (...certificates) => ({
  'hr.json': JSON.stringify(
    certificates.map(({ holder, der }) => ({
      holder: holder.dn.text,
      base64: der.toString('base64'),
    })),
  ),
});

const decoderOf = (issuer: string) => `
export const decoders = [async function badge({ subject, policy }) {
  if (subject.user === 'unlucky') throw new Error('the badge reader is down');
  if (subject.user !== 'badged') return [];
  const issuer = ${issuer};
  return [{ label: 'badge', issuer, roles: ['permisRole=Staff'] }];
}];`;

test('a plug-in repository is pulled from, and its failure is an outage', async () => {
  const { statusFor, folder, origin } = await startPulling(
    { plugins: ['hr.mjs'], cacheSeconds: 0 },
    { 'hr.mjs': REPOSITORY, ...exportOf(annsRole, bosRole) },
  );
  expect([await statusFor(BO), await statusFor(SOA)]).toEqual([200, 401]);

  writeFiles(folder, exportOf(bosRole));
  expect(await statusFor(BO)).toBe(401);

  rmSync(join(folder, 'hr.json'));
  expect([await statusFor(ANN), await statusFor(ANN, '/public')]).toEqual([503, 200]);
  expect(origin.received.map(({ url }) => url)).toEqual(['/staff', '/public']);
});

test.each([
  ['the SOA', 'policy.model.assignments[0].authority.names[0]', 200],
  ['a stranger', "{ key: 'stranger', text: 'stranger' }", 401],
])('the policy judges what a plug-in decodes from %s', async (_name, issuer, status) => {
  const { statusFor, origin } = await startPulling(
    { plugins: ['badge.mjs'], acLocations: 'acs' },
    { 'badge.mjs': decoderOf(issuer), 'acs/ann.ace': annsRole.der },
  );

  const statuses = [];
  for (const user of ['badged', 'other', 'unlucky']) {
    statuses.push(await statusFor(undefined, '/staff', user));
  }

  expect(statuses).toEqual([status, 401, 503]);
  expect(origin.received).toHaveLength(status === 200 ? 1 : 0);
});
