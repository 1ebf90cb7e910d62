import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { runs } from '../../text/testing/runs.js';
import { countSurge } from './surge.js';

const RULE = { denials: 10, seconds: 60, clients: 3 };
const from = (count: number, ...client: string[]) => ({ client, count });
const many = <T>(make: (index: number) => T) => Array.from({ length: 50 }, (_, at) => make(at));

test.each([
  ['three clients with a full share each', [from(4, 'a'), from(4, 'b'), from(4, 'c')], true],
  ['ten clients with one denial each', many((at) => from(1, `${at}`)).slice(0, 10), true],
  ['nine of them', many((at) => from(1, `${at}`)).slice(0, 9), false],
  ['two floods', [from(1000, 'a'), from(1000, 'b')], false],
  ['one flood amid ordinary mistakes', [from(1000, 'a'), from(1, 'b'), from(1, 'c')], false],
  ['one address with many names', many((at) => from(9, 'a', `user${at}`)), false],
  ['one user at many addresses', many((at) => from(9, `${at}`, 'user')), false],
])('%s', (_, denied, isSurge) => {
  expect(countSurge([], denied, RULE, 0).isSurge).toBe(isSurge);
});

test.each([
  [59_999, true],
  [60_000, false],
])('denials from %d ms ago count: %s', (now, isSurge) => {
  const { marks } = countSurge([], [from(4, 'a'), from(4, 'b')], RULE, 0);
  expect(countSurge(marks, [from(4, 'c')], RULE, now).isSurge).toBe(isSurge);
});

test('too few clients never make a surge, and leave a bounded count', () => {
  const denial = fc.tuple(fc.nat(), fc.nat(30), fc.integer({ min: 1, max: 99 }));
  const batches = fc.array(fc.array(denial, { maxLength: 20 }), { maxLength: 20 });
  const property = fc.property(
    fc.integer({ min: 2, max: 7 }),
    fc.nat(30),
    batches,
    fc.boolean(),
    (clients, extra, all, isAddressFixed) => {
      const rule = { clients, denials: clients + extra, seconds: 60 };
      let marks = [];
      for (const [now, batch] of all.entries()) {
        const denied = batch.map(([who, varied, count]) => {
          const keys = [`fixed${who % (clients - 1)}`, `varied${varied}`];
          return from(count, ...(isAddressFixed ? keys : keys.reverse()));
        });
        const counted = countSurge(marks, denied, rule, now);
        marks = counted.marks;
        expect(counted.isSurge).toBe(false);
        expect(marks.length).toBeLessThanOrEqual(rule.denials * 2);
      }
    },
  );
  fc.assert(property, runs(100));
});
