import { expect, jest, test } from '@jest/globals';
import { below, historyXml, obligation } from '../history/testing/policies.js';
import { parsePolicy } from '../policy/policy.js';
import { checkHistory } from './history.js';

test.each([
  ['downloads[date(E),id(S)]', []],
  ['download[id(S),date(E)]', [expect.stringContaining('did you mean "downloads[id(S),date(E)]"')]],
  ['downloads[id(S)]', [expect.stringContaining('no rule of this policy adds to')]],
])('a condition that reads %s is warned of, unless something adds to it', (name, messages) => {
  const obligations = obligation('add', { 'downloads[id(S),date(E)]': 1 });
  const policy = parsePolicy(historyXml([{ target: '/', condition: below(name, 3), obligations }]));
  const warning = jest.fn();

  checkHistory(policy, { sites: new Set(), environment: new Set() }, {}, { warning });

  expect(warning.mock.calls.map(([, , message]) => message)).toEqual(messages);
});
