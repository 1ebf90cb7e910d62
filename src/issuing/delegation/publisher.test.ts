import { expect, test } from '@jest/globals';
import { parseRevocationList } from '../../x509/revocation-list.js';
import { signRevocationList } from '../revocation-list.js';
import { Authority, DAY } from '../testing/pki.js';
import { LIST_LIFE_MILLISECONDS, Publisher } from './publisher.js';

const NOW = Math.floor(Date.now() / 1000) * 1000;
const ca = Authority.root();
const [signer, formerKey] = [1, 2].map(() => ca.certify('cn=Service,c=GB', { key: 'ec' }));

const listOf = (daysLeft: number, serials = ['a'], by = signer) => {
  const revoked = new Map(serials.map((serial) => [serial, NOW - 9 * DAY]));
  const dates = { thisUpdate: NOW - 9 * DAY, nextUpdate: NOW + daysLeft * DAY };
  return signRevocationList({ revoked, ...dates }, by).der;
};

test.each([
  ['no list, and nothing revoked', undefined, [], undefined],
  ['a fresh list', listOf(6.5), ['a'], undefined],
  ['a list a day old', listOf(5.9), ['a'], ['a']],
  ['a stale list', listOf(-1), ['a'], ['a']],
  ['a list with no next update', listOf(Infinity), ['a'], ['a']],
  ['a list that was removed', undefined, ['a'], ['a']],
  ['an older list put back', listOf(6.5), ['a', 'b'], ['a', 'b']],
  ['an entry that only the list has', listOf(1), [], ['a']],
  ['an ageing list under a former key', listOf(1, [], formerKey), [], []],
])('upkeep with %s', async (_, stored, registered, expected) => {
  const written = [];
  const repository = {
    read: async () => ({ revocationLists: [written.at(-1) ?? stored ?? []].flat() }),
    publishRevocationList: async (_dn, der) => void written.push(der),
  };
  const register = {
    revoking: async () => [],
    revocations: async () => new Map(registered.map((serial) => [serial, NOW + DAY])),
  };

  await new Publisher({
    signer,
    repository,
    register,
    onChange: () => undefined,
  }).finishRevocations(NOW);

  const lists = written.map(parseRevocationList);
  expect(lists.map(({ revoked, nextUpdate }) => [[...revoked.keys()].sort(), nextUpdate])).toEqual(
    expected ? [[expected, NOW + LIST_LIFE_MILLISECONDS]] : [],
  );
});
