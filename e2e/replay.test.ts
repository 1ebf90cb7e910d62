import { afterEach, expect, test } from '@jest/globals';
import { policyXml, SITE } from '../src/policy/testing/policy-xml.js';
import { permis } from './support/cli.js';
import { cleanUp, scratchFolder } from './support/scratch.js';

afterEach(cleanUp);

const LINE = { time: '2027-01-01T00:00:00Z', decision: 'permit', reason: 'granted', roles: [] };
const logOf = (path: string, policy = 'test') =>
  JSON.stringify({ ...LINE, action: 'GET', target: SITE + path, policy });

test.each([
  [0, '-', logOf('/open'), '1 unchanged'],
  [1, '-', logOf('/shut'), 'was granted, now no-matching-rule'],
  [2, '-', logOf('/open', 'another'), 'if its OID has changed, give --old'],
  [2, 'gone.log', '', 'cannot read gone.log: there is no such file'],
  [2, 'broken.gz', '', 'cannot read broken.gz'],
])('exits with %i for %s', async (exitCode, log, input, message) => {
  const cwd = scratchFolder({
    'next.xml': policyXml([{ target: '/open' }]),
    'broken.gz': Buffer.from('1f8bffffffffffffffffffff', 'hex'),
  });
  const args = ['replay', log, '--policy', 'next.xml'];
  const { code, stdout, stderr } = await permis(args, { cwd, input });
  expect([code, stdout + stderr]).toEqual([exitCode, expect.stringContaining(message)]);
});
