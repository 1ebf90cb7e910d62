import { expect, test } from '@jest/globals';
import { MAX_WAITING, Pacer } from './pacer.js';

const HEAVY = '<a/>'.repeat(2000);

test('heavy messages take turns, the surplus is refused, and light ones never wait', async () => {
  const pacer = new Pacer();
  const checked = [];
  const send = (xml: string, name: string) => pacer.run(xml, async () => checked.push(name));
  let fail: (error: Error) => void;
  const stuck = pacer.run(HEAVY, () => new Promise((_, reject) => (fail = reject)));
  const queued = Array.from({ length: MAX_WAITING - 1 }, () => send(HEAVY, 'heavy'));

  await expect(send(HEAVY, 'surplus')).rejects.toMatchObject({ reason: 'busy' });
  await send('<a/>', 'light');
  expect(checked).toEqual(['light']);

  fail(new Error('bad signature'));
  await expect(stuck).rejects.toThrow('bad signature');
  await Promise.all([...queued, send(HEAVY, 'later')]);
  expect(checked).toEqual(['light', ...queued.map(() => 'heavy'), 'later']);
});
